/* Finds the model and the inputs that a command line names. Only a bare name can mean something
 * bundled: a path with a slash is taken as it is. */
#include "sim/launch/bundled.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sim/base/support.h"
#include "sim/launch/mistakes.h"

static bool is_c_name(const char *name)
{
	const char *dot = strrchr(name, '.');
	return dot && !strcasecmp(dot, ".c");
}

static bool holds_c_files(const char *path)
{
	DIR *folder = opendir(path);
	if (!folder)
		return false;
	const struct dirent *entry = readdir(folder);
	while (entry && !is_c_name(entry->d_name))
		entry = readdir(folder);
	bool found = entry != NULL;
	closedir(folder);
	return found;
}

static bool is_model(const char *path)
{
	return holds_c_files(path) || (is_c_name(path) && access(path, R_OK) == 0);
}

static const char *in_apps(char room[PATH_MAX], const char *first, const char *second)
{
	if (snprintf(room, PATH_MAX, "%s/apps/%s%s", share_path(), first, second) >= PATH_MAX)
		*room = '\0';
	return room;
}

static _Noreturn void refuse_with_list(const char *model)
{
	char room[PATH_MAX];
	struct buffer list = { 0 };
	struct dirent **entries = NULL;
	int count = scandir(in_apps(room, "", ""), &entries, NULL, alphasort);
	for (int i = 0; i < count; i++) {
		const char *name = entries[i]->d_name;
		if (*name != '.' && is_model(in_apps(room, name, ""))) {
			buffer_add(&list, ", ", list.size ? 2 : 0);
			buffer_add(&list, name, strcspn(name, "."));
		}
		free(entries[i]);
	}
	free(entries);
	quit(EXIT_USAGE,
	     "there is no model \"%s\". Name a .c file, a folder of them, or one of: %s", model,
	     list.size ? list.bytes : "(none is installed)");
}

const char *locate_model(const char *model, char room[PATH_MAX])
{
	if (is_model(model))
		return model;
	bool bare = *model && !strpbrk(model, "/.");
	if (bare && (is_model(in_apps(room, model, ".c")) || is_model(in_apps(room, model, ""))))
		return room;
	struct stat status;
	if (access(model, R_OK) != 0 && !bare)
		quit(EXIT_USAGE, "cannot read the model %s: %s", model, strerror(errno));
	if (stat(model, &status) == 0 && S_ISDIR(status.st_mode))
		quit(EXIT_USAGE, "the model's folder %s holds no .c file", model);
	refuse_unless_c(model, true);
	if (!bare)
		quit(EXIT_USAGE, "the model %s is not a C file: its name must end in .c", model);
	refuse_with_list(model);
}

const char *locate_input(const char *input, char room[PATH_MAX])
{
	struct stat status;
	bool may_be_sample = *input && !strchr(input, '/') && lstat(input, &status) != 0;
	return may_be_sample && access(in_apps(room, "inputs/", input), F_OK) == 0 ? room : input;
}
