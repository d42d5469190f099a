/* Formats and fills the FAT partition, with mtools. */
#include "sim/sdcard/volume.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "drivers/sd/host.h"
#include "kernel/abi/map.h"
#include "sim/base/host.h"
#include "sim/base/packages.h"
#include "sim/base/tool.h"

#define SPARE (31 * MIB) /* so that it has too many clusters to be taken for FAT12 */

int scratch_file(struct span bytes)
{
	int file = host_nameless_file(0);
	if (file < 0 || fcntl(file, F_SETFD, 0) ||
	    write(file, bytes.bytes, bytes.size) != (ssize_t)bytes.size)
		quit(EXIT_CUBE, "cannot write a temporary file (set TMPDIR): %s", strerror(errno));
	return file;
}

struct words card_tool(const char *name, const char *package)
{
	struct words command = { 0 };
	if (!tool_search(name, &command))
		quit(EXIT_CUBE, "%s is missing: %s", name, install_line(&command, package));
	return command;
}

void card_tool_run(struct words *command)
{
	int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
	int code = tool_run(command, NULL, nowhere);
	close(nowhere);
	if (code == EXIT_INTERRUPTED)
		exit(code);
	if (code)
		quit(EXIT_CUBE, "cannot make the cards");
}

static struct words volume_tool(const struct volume *volume, const char *name)
{
	struct words command = card_tool(name, "mtools");
	WORDS_ADD(&command, "-i");
	words_add(&command, "/dev/fd/%d", volume->file);
	return command;
}

void volume_add_file(const struct volume *volume, const char *name, int file)
{
	struct words command = volume_tool(volume, "mcopy");
	WORDS_ADD(&command, "-D", "o");
	words_add(&command, "/dev/fd/%d", file);
	words_add(&command, "::%s", name);
	card_tool_run(&command);
	close(file);
}

void volume_add(const struct volume *volume, const char *name, struct span bytes)
{
	volume_add_file(volume, name, scratch_file(bytes));
}

void volume_format(struct volume *volume, size_t contents, const char *serial)
{
	volume->file = scratch_file((struct span){ "", 0 });
	volume->bytes = SPARE + (uint32_t)contents / (16 * MIB) * (16 * MIB);
	if (ftruncate(volume->file, volume->bytes))
		quit(EXIT_CUBE, "cannot write a temporary file (set TMPDIR): %s", strerror(errno));
	struct words command = volume_tool(volume, "mformat");
	WORDS_ADD(&command, "-h64", "-s32", "-H2048", "-c8", "-vWARPCUBE");
	words_add(&command, "-T%u", volume->bytes / SECTOR_BYTES);
	words_add(&command, "-N%.8s", serial);
	WORDS_ADD(&command, "::");
	card_tool_run(&command);
}
