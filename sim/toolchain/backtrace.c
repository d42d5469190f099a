/* Turns the addresses of a kernel's panic into functions and source lines. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/tool.h"
#include "sim/toolchain/toolchain.h"

/* The end of a path, from the top folder of Warpcube's source on. */
static const char *in_tree(const char *path)
{
	static const char *const folders[] = { "/kernel/", "/net/", "/drivers/", "/boot/",
					       "/sim/" };
	const char *start = NULL;
	for (const char *at = path; *at; at++)
		for (size_t i = 0; i < LENGTH(folders); i++)
			if (starts_with(at, folders[i]))
				start = at + 1;
	return start ? start : path_base(path);
}

void print_backtrace(enum target target, const char *elf, const char *addresses)
{
	struct words command = { 0 }, lines = { 0 };
	if (tool_find(target, TOOL_ADDR2LINE, &command)) {
		WORDS_ADD(&command, "-f", "-i", "-e", elf);
		/* A return address is just past its call. */
		char *rest = (char *)addresses;
		for (unsigned long address; (address = strtoul(rest, &rest, 16));)
			words_add(&command, "%#lx", address - 1);
		if (rest != addresses)
			lines = tool_output(&command);
	}
	bool shown = false;
	for (size_t i = 0; i + 1 < lines.count; i += 2) {
		char *function = lines.items[i], *place = lines.items[i + 1];
		char *line = strrchr(place, ':');
		if (!line || strtol(line + 1, NULL, 10) <= 0 || !strcmp(function, "panic"))
			continue;
		line[strcspn(line, " ")] = '\0';
		fprintf(stderr, "  in %.*s at %s\n", (int)strcspn(function, "."), function,
			in_tree(place));
		shown = true;
	}
	if (!shown)
		fprintf(stderr, "  at%s in %s\n", addresses, elf);
	words_free(&command);
	words_free(&lines);
}
