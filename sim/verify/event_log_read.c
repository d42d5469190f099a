/* Reads a log a line at a time, whatever its line ends. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "sim/verify/event_log.h"

#define UTF8_MARK "\xef\xbb\xbf"

static bool fail(struct log_reader *reader, const char *error)
{
	if (!reader->error)
		reader->error = error;
	return false;
}

static const char *after(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) ? NULL : text + strlen(start);
}

static bool read_number(const char *text, double *number)
{
	char *end;
	*number = strtod(text, &end);
	return end != text && !*end && !isnan(*number);
}

static bool read_any_line(struct log_reader *reader)
{
	size_t length = 0;
	int c;
	reader->line++;
	while ((c = getc_unlocked(reader->file)) != EOF && c != '\n' && c != '\r') {
		if (!c || length == sizeof reader->text - 1)
			return fail(reader, "this is not a line of an event log");
		reader->text[length++] = (char)c;
	}
	int second = c == '\r' ? getc_unlocked(reader->file) : '\n';
	if (second != '\n')
		ungetc(second, reader->file);
	while (length && reader->text[length - 1] == '\t')
		length--;
	reader->text[length] = '\0';
	if (ferror(reader->file))
		return fail(reader, strerror(errno));
	bool whole = c != EOF || after(reader->text, "# end ");
	return whole || fail(reader, "the log is cut short");
}

/* An object's name may end in a space, so only its line keeps one. */
static bool read_line(struct log_reader *reader)
{
	while (read_any_line(reader)) {
		char *text = reader->text;
		if (reader->line == 1 && after(text, UTF8_MARK))
			memmove(text, text + strlen(UTF8_MARK), strlen(text) - 2);
		size_t length = strlen(text);
		while (length && strchr(" \t", text[length - 1]) && !after(text, "# object "))
			text[--length] = '\0';
		if (length)
			return true;
	}
	return false;
}

static bool read_limit(struct log_limits *limits, const char *text)
{
	if (after(text, "# from "))
		return read_number(after(text, "# from "), &limits->from);
	if (after(text, "# until "))
		return read_number(after(text, "# until "), &limits->until);
	if (after(text, "# object "))
		WORDS_ADD(&limits->objects, after(text, "# object "));
	return text[0] == '#';
}

bool log_read_head(struct log_reader *reader)
{
	double format;
	reader->limits = (struct log_limits){ .from = -INFINITY, .until = INFINITY };
	if (!read_line(reader) || !after(reader->text, LOG_TITLE) ||
	    !read_number(after(reader->text, LOG_TITLE), &format)) {
		reader->error = ferror(reader->file) ? reader->error : "it is not an event log";
		return false;
	}
	if (format != LOG_FORMAT)
		return fail(reader, "this release cannot read that version of the format");
	while (read_line(reader)) {
		if (!strcasecmp(reader->text, LOG_COLUMNS))
			return true;
		if (!read_limit(&reader->limits, reader->text))
			return fail(reader, "expected a limit, or the names of the columns");
	}
	return false;
}

bool log_row_parse(struct log_row *row, const char *text)
{
	char *rest = row->text;
	snprintf(row->text, sizeof row->text, "%s", text);
	for (enum column column = 0; column < COLUMNS; column++) {
		if (!rest)
			return false;
		row->starts[column] = (uint16_t)(strsep(&rest, "\t") - row->text);
	}
	row->time = -INFINITY;
	return !rest && (!strcmp(row->text, "init") || read_number(row->text, &row->time));
}

bool log_read_row(struct log_reader *reader, struct log_row *row)
{
	while (!reader->ended && !reader->error && read_line(reader)) {
		const char *end = after(reader->text, "# end ");
		if (reader->text[0] != '#')
			return log_row_parse(row, reader->text) ||
			       fail(reader, "this is not a row of an event log");
		if (end && !read_number(end, &reader->complete))
			return fail(reader, "the log's end has no time");
		reader->ended = end;
	}
	return false;
}
