/* Tells a file's kind by its first bytes, or else by the ending of its name. */
#include "sim/launch/mistakes.h"

#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#define ONLY_C "models are written in C"

static bool has_ending(const char *path, const char *const *endings)
{
	const char *dot = strrchr(path_base(path), '.');
	for (; dot && *endings; endings++)
		if (!strcasecmp(dot + 1, *endings))
			return true;
	return false;
}

static bool is_cpp(const char *path)
{
	return has_ending(path, (const char *const[]){ "cpp", "cc", "cxx", "c++", "hpp", NULL });
}

/* Reads nothing from a pipe, whose bytes would then be lost. */
static const char *binary_kind(const char *path)
{
	static const char *const kinds[][2] = {
		{ "!<arch>\n", "an archive of compiled code" },
		{ "!<thin>\n", "an archive of compiled code" },
		{ "\177ELF", "compiled code" },
		{ "PK\3\4", "a zip archive" },
		{ "\037\213", "a compressed archive" },
	};
	char start[9] = "";
	struct stat status;
	FILE *file =
		stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rbe") : NULL;
	if (!file)
		return NULL;
	start[fread(start, 1, sizeof start - 1, file)] = '\0';
	fclose(file);
	for (size_t i = 0; i < LENGTH(kinds); i++)
		if (starts_with(start, kinds[i][0]))
			return kinds[i][1];
	return NULL;
}

void refuse_unless_c(const char *path, bool is_model)
{
	const char *kind = binary_kind(path);
	if (kind)
		quit(EXIT_USAGE,
		     "%s is %s, and Warpcube must compile all of a model's code itself: "
		     "give the .c files, or their folder, %s",
		     path, kind, is_model ? "as the model" : "to --source");
	if (is_model && is_cpp(path))
		quit(EXIT_USAGE,
		     "%s is C++, but " ONLY_C
		     ": port it, or rename it to end in .c if it is C already",
		     path);
}

void note_likely_mistakes(const struct options *options, bool compiled)
{
	for (size_t i = 0; i < options->inputs.count; i++)
		if (has_ending(options->inputs.items[i], (const char *const[]){ "c", NULL }))
			say("note: %s is an INPUT for the model to read, and was not compiled; to "
			    "compile it too, put --source before it",
			    options->inputs.items[i]);
	for (size_t i = 0; i < options->sources.count && !compiled; i++)
		if (is_cpp(options->sources.items[i]))
			say("note: %s was compiled as C, not C++: " ONLY_C,
			    options->sources.items[i]);
}
