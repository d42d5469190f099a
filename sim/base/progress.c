/* Draws the line of progress. It is drawn over itself, so it never shares a line with anything that
 * the model wrote. */
#include "sim/base/progress.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "kernel/abi/instant.h"

static bool showing, mid_line;

static bool can_draw(void)
{
	const char *terminal = getenv("TERM");
	return isatty(STDERR_FILENO) && !(terminal && !strcmp(terminal, "dumb"));
}

/* A line that wrapped could not be drawn over. */
static int usable_columns(void)
{
	struct winsize window;
	bool known = ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col;
	return (known ? window.ws_col : 80) - 1;
}

void progress_show(const struct progress_report *progress)
{
	if (mid_line || progress->gvt <= TIME_INIT || progress->gvt >= TIME_TERM || !can_draw())
		return;
	char line[128];
	snprintf(line, sizeof line, "time %g: %" PRIu64 " events, %" PRIu64 " rolled back",
		 key_time(progress->gvt), progress->events, progress->rolled_back);
	fprintf(stderr, "\r%.*s\033[K", usable_columns(), line);
	showing = true;
}

void progress_clear(void)
{
	if (showing)
		fputs("\r\033[K", stderr);
	showing = false;
}

void progress_note_line(int descriptor, bool unfinished)
{
	if (descriptor == STDERR_FILENO || (isatty(descriptor) && isatty(STDERR_FILENO)))
		mid_line = unfinished;
}

void progress_make_way(void)
{
	progress_clear();
	if (mid_line)
		fputc('\n', stderr);
	mid_line = false;
}
