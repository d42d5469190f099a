/* A card's FAT partition, while it is being filled. It is a file with no name, as are those that
 * the tools work on, so nothing is left behind. Failing is the end of the command.
 */
#pragma once

#include "sim/base/string_list.h"
#include "sim/base/support.h"

struct volume {
	int file;
	uint32_t bytes;
};

/* With room for this many bytes of files, and some MiB more. The serial number is 8 hex digits. */
void volume_format(struct volume *volume, size_t contents, const char *serial);
void volume_add(const struct volume *volume, const char *name, struct span bytes);
void volume_add_file(const struct volume *volume, const char *name, int file); /* closes the file */

/* For other tools that make a card's files. */
int scratch_file(struct span bytes); /* a tool inherits it, and opens it as /dev/fd/N */
struct words card_tool(const char *name, const char *package);
void card_tool_run(struct words *command);
