/* Turns the addresses in a failure back into the lines and names of the model's source. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/tool.h"
#include "sim/toolchain/toolchain.h"

/* The made-up folder in which lib/build.mk has the library's debug information place its files. */
#define LIBRARY_FOLDER "/warpcube-library/"

/* For a line from addr2line: "/path/file.c:12", perhaps with " (discriminator 3)" after it.
 * Newlib and libgcc have no line numbers. */
static bool is_users_line(const char *place)
{
	const char *colon = strrchr(place, ':');
	size_t share = strlen(share_path());
	bool in_share = starts_with(place, share_path()) && place[share] == '/';
	return colon && strtol(colon + 1, NULL, 10) > 0 && place[0] == '/' &&
	       !strstr(place, LIBRARY_FOLDER) &&
	       (!in_share || starts_with(place + share, "/apps/"));
}

bool source_line(const struct compiled_model *model, const struct failure *failure, char *text,
		 size_t room)
{
	struct words command = { 0 };
	if (!*model->elf || !tool_find(model->target, TOOL_ADDR2LINE, &command))
		return false;
	WORDS_ADD(&command, "-i", "-e", model->elf);
	/* A return address is just past its call, and on ARM its low bit only marks Thumb code. */
	uint32_t mask = model->target == TARGET_ARM ? ~1U : ~0U;
	words_add(&command, "%#" PRIx32, failure->trace[0]);
	for (size_t i = 1; i < TRACE_DEPTH && failure->trace[i]; i++)
		words_add(&command, "%#" PRIx32, (failure->trace[i] & mask) - 1);

	struct words places = tool_output(&command);
	bool found = false;
	for (size_t i = 0; i < places.count && !found; i++) {
		char *place = places.items[i];
		found = is_users_line(place);
		if (found) {
			char *line = strrchr(place, ':');
			line[strcspn(line, " ")] = '\0';
			snprintf(text, room, "%s", path_base(place));
		}
	}
	words_free(&places);
	return found;
}

/* A static local is "count.0" to GCC, and "function.count" to clang; either may add more. */
static const char *plain_name(char *symbol)
{
	const char *name = strsep(&symbol, "."), *second = strsep(&symbol, ".");
	bool is_suffix = !second || strchr("0123456789", *second) ||
			 strcmp(second, "lto_priv") == 0 || strcmp(second, "llvm") == 0;
	return is_suffix ? name : second;
}

bool global_name(const struct compiled_model *model, uint64_t address, char *text, size_t room)
{
	struct words command = { 0 };
	if (!*model->elf || !tool_find(model->target, TOOL_NM, &command))
		return false;
	WORDS_ADD(&command, "--portability", "--defined-only", model->elf);

	struct words symbols = tool_output(&command);
	bool found = false;
	for (size_t i = 0; i < symbols.count && !found; i++) {
		char *rest = symbols.items[i]; /* name kind start size */
		char *symbol = strsep(&rest, " ");
		if (!strsep(&rest, " ") || !rest)
			continue;
		uint64_t start = strtoull(rest, &rest, 16);
		found = address - start < strtoull(rest, NULL, 16) && symbol[0] != '.';
		if (found)
			snprintf(text, room, "%s", plain_name(symbol));
	}
	words_free(&symbols);
	return found;
}
