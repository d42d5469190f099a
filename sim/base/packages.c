/* Finds this system's package manager, and its names for Debian's packages. */
#include "sim/base/packages.h"

#include <stdio.h>
#include <string.h>

#include "sim/base/tool.h"

/* In the order of the columns of share/packages. The first is assumed where none is found. */
static const struct {
	const char *program, *install;
} managers[] = {
	{ "apt-get", "sudo apt-get install" },
	{ "dnf", "sudo dnf install" },
	{ "pacman", "sudo pacman -S" },
};

static size_t own_manager(void)
{
	struct words path = { 0 };
	size_t i = 0;
	while (i < LENGTH(managers) && !tool_search(managers[i].program, &path))
		i++;
	words_free(&path);
	return i < LENGTH(managers) ? i : 0;
}

const char *package_name(struct words *words, const char *package)
{
	struct words rows = { 0 };
	size_t manager = own_manager();
	const char *name = package;
	if (manager)
		words_add_lines(&rows, words_add(words, "%s/packages", share_path()));
	for (size_t i = 0; i < rows.count; i++) {
		char names[LENGTH(managers)][64];
		if (sscanf(rows.items[i], "%*s %63s %63s %63s", names[0], names[1], names[2]) ==
			    3 &&
		    strcmp(names[0], package) == 0 && strcmp(names[manager], "-") != 0)
			name = words_add(words, "%s", names[manager]);
	}
	words_free(&rows);
	return words_add(words, "%s", name);
}

const char *install_line(struct words *words, const char *packages)
{
	const char *line = managers[own_manager()].install;
	for (char *rest = words_add(words, "%s", packages); rest;) {
		const char *package = strsep(&rest, " ");
		if (*package)
			line = words_add(words, "%s %s", line, package_name(words, package));
	}
	return line;
}

void say_missing(const char *program, const char *package)
{
	struct words words = { 0 };
	say("%s is missing: %s", program, install_line(&words, package));
	words_free(&words);
}
