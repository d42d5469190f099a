/* warpcube new: copies the bundled starter model. It never replaces a file. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "sim/base/tool.h"
#include "sim/cli/subcommands.h"

/* So that the advice can be pasted into a shell, whatever the name is. */
static void put_for_shell(const char *word)
{
	static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
				    "0123456789_-./";
	const char *quote = word[strspn(word, plain)] ? "'" : "";
	fputs(quote, stdout);
	for (; *word; word++)
		if (*word == '\'')
			fputs("'\\''", stdout);
		else
			putchar(*word);
	fputs(quote, stdout);
}

static void write_new(const char *path, const struct buffer *text)
{
	FILE *file = fopen(path, "wx");
	if (!file && errno == EEXIST)
		quit(EXIT_USAGE, "%s exists already: choose another name", path);
	if (!file)
		quit(EXIT_USAGE, "cannot write %s: %s", path, strerror(errno));
	bool written = fwrite(text->bytes, 1, text->size, file) == text->size;
	if (fclose(file) != 0 || !written) {
		int error = errno;
		unlink(path);
		quit(EXIT_CUBE, "cannot write %s: %s", path, strerror(error));
	}
}

int new_command(int count, char **words)
{
	if (count != 1 || words[0][0] == '-' || !*path_base(words[0]) ||
	    *path_base(words[0]) == '.')
		quit(EXIT_USAGE, "new takes one name, as in: warpcube new mine");
	const char *ending = strrchr(words[0], '.');
	static struct words paths;
	static struct buffer text;
	const char *path =
		words_add(&paths, "%s%s", words[0], ending && !strcmp(ending, ".c") ? "" : ".c");
	buffer_add_file(&text, "starter model",
			words_add(&paths, "%s/apps/starter.c", share_path()), SIZE_MAX);
	write_new(path, &text);
	printf("Wrote %s. Run it with: warpcube run ", path);
	put_for_shell(path);
	putchar('\n');
	return EXIT_FINISHED;
}
