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
#include "sim/base/support.h"

static bool showing, mid_line;
static uint64_t period, began, due; /* of --progress; the last two are on the wall clock */
static char latest[160];

void progress_open(uint64_t nanoseconds)
{
	showing = false;
	period = nanoseconds;
	began = wall_clock();
	due = began + period;
	snprintf(latest, sizeof latest, "starting");
}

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

void progress_show_line(const char *line)
{
	snprintf(latest, sizeof latest, "%s", line);
	if (period || mid_line || !can_draw())
		return;
	fprintf(stderr, "\r%.*s\033[K", usable_columns(), line);
	showing = true;
}

void progress_show(const struct progress_report *progress)
{
	char line[128];
	if (progress->gvt <= TIME_INIT || progress->gvt >= TIME_TERM)
		return;
	snprintf(line, sizeof line, "time %g: %" PRIu64 " events, %" PRIu64 " rolled back",
		 key_time(progress->gvt), progress->events, progress->rolled_back);
	progress_show_line(line);
}

void progress_tick(void)
{
	uint64_t now = wall_clock();
	if (!period || now < due)
		return;
	due = now + period - (now - due) % period;
	say("after %.1f s: %s", (double)(now - began) / SECOND, latest);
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
