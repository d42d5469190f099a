/* Compares a run with a stored event log. A row counts only if it is within the limits of both the
 * log and the command line. */
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "sim/base/text.h"
#include "sim/verify/event_log.h"

static const char *path;
static const struct log_limits *limits;
static struct log_reader reader;
static uint64_t agreed;

/* A log in UTF-16 was saved by an editor, so it fits in memory. */
static FILE *decoded(FILE *file)
{
	static struct buffer clean;
	struct buffer bytes = { 0 };
	char start[4];
	if (pread(fileno(file), start, sizeof start, 0) != sizeof start ||
	    !text_is_wide(start, sizeof start))
		return file;
	fclose(file);
	buffer_add_file(&bytes, "event log", path, SIZE_MAX);
	if (!text_decode(&clean, bytes.bytes, bytes.size))
		quit(EXIT_USAGE, "%s:1: it is not an event log", path);
	buffer_free(&bytes);
	return fmemopen(clean.bytes, clean.size, "r");
}

static enum exit_code bad_log(void)
{
	say("%s:%" PRIu64 ": %s", path, reader.line, reader.error);
	return EXIT_USAGE;
}

void log_check_open(const char *given_path, const struct log_limits *given_limits)
{
	path = given_path;
	limits = given_limits;
	reader.file = fopen(path, "re");
	if (!reader.file || !(reader.file = decoded(reader.file)))
		quit(EXIT_USAGE, "cannot read the event log %s: %s", path, strerror(errno));
	if (!log_read_head(&reader))
		quit(EXIT_USAGE, "%s:%" PRIu64 ": %s", path, reader.line, reader.error);
}

static bool counts(const struct log_row *row)
{
	const char *object = log_field(row, COLUMN_OBJECT);
	return log_limits_admit(limits, row->time, object) &&
	       log_limits_admit(&reader.limits, row->time, object);
}

static bool next_logged(struct log_row *row)
{
	while (log_read_row(&reader, row))
		if (counts(row))
			return true;
	return false;
}

static bool same_rows(const struct log_row *a, const struct log_row *b)
{
	for (enum column column = 0; column < COLUMNS; column++)
		if (strcmp(log_field(a, column), log_field(b, column)) != 0)
			return false;
	return true;
}

static void show(const char *side, const struct log_row *row)
{
	if (!row) {
		fprintf(stderr, "  %s: no more messages\n", side);
		return;
	}
	bool sent = !strcmp(log_field(row, COLUMN_ACTION), "sent");
	fprintf(stderr, "  %s: at time %s step %s, %s %s %s, %s time %s: ", side,
		log_field(row, COLUMN_TIME), log_field(row, COLUMN_STEP),
		log_field(row, COLUMN_OBJECT), sent ? "sent to" : "received from",
		log_field(row, COLUMN_PEER), sent ? "for" : "sent at",
		log_field(row, COLUMN_PEER_TIME));
	fprintf(stderr, "selector %s, %s bytes (%s), digest %s\n", log_field(row, COLUMN_SELECTOR),
		log_field(row, COLUMN_SIZE), log_field(row, COLUMN_BYTES),
		log_field(row, COLUMN_DIGEST));
}

/* If one side lacks a row, the other's is the earlier. An event's sends come last, so it is also
 * the one that goes on with the event of the last row that agreed. */
static const struct log_row *earlier(const struct log_row *logged, const struct log_row *run,
				     const struct log_row *agreeing)
{
	if (!logged || !run)
		return logged ? logged : run;
	if (logged->time != run->time)
		return logged->time < run->time ? logged : run;
	bool goes_on =
		logged->time == agreeing->time &&
		!strcmp(log_field(logged, COLUMN_OBJECT), log_field(agreeing, COLUMN_OBJECT));
	return goes_on ? logged : run;
}

static struct log_row last_agreed;

static enum exit_code diverge(const struct log_row *logged, const struct log_row *run)
{
	const struct log_row *first = earlier(logged, run, &last_agreed);
	say("the run diverges from %s, line %" PRIu64 ": %s at time %s", path, reader.line,
	    log_field(first, COLUMN_OBJECT), log_field(first, COLUMN_TIME));
	show("log", logged);
	show("run", run);
	return EXIT_MODEL;
}

enum exit_code log_check_row(const char *text)
{
	struct log_row run, logged;
	if (!log_row_parse(&run, text) || !counts(&run))
		return EXIT_FINISHED;
	if (!next_logged(&logged)) {
		if (reader.error)
			return bad_log();
		bool covered = run.time <= reader.complete && reader.complete > -INFINITY;
		return covered ? diverge(NULL, &run) : EXIT_FINISHED;
	}
	if (!same_rows(&logged, &run))
		return diverge(&logged, &run);
	last_agreed = run;
	agreed++;
	return EXIT_FINISHED;
}

enum exit_code log_check_close(double complete)
{
	struct log_row logged;
	if (next_logged(&logged) && logged.time <= complete && complete > -INFINITY)
		return diverge(&logged, NULL);
	if (reader.error)
		return bad_log();
	if (reader.ended && reader.complete < complete)
		say("--check-log: all %" PRIu64 " rows agree, but the log ends at time %s", agreed,
		    digits_of(reader.complete).text);
	else
		say("--check-log: all %" PRIu64 " rows agree", agreed);
	return EXIT_FINISHED;
}
