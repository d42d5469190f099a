/* --event-log and --check-log. A log is a table with a row for each message that an event received
 * or sent, in the order of output; docs/trust.md describes it.
 */
#pragma once

#include <stdio.h>

#include "sim/run/options.h"
#include "sim/run/outcome.h"

#define LOG_TITLE "# warpcube event log "
#define LOG_FORMAT 1
#define LOG_COLUMNS "time\tstep\tobject\taction\tpeer\tpeer_time\tselector\tsize\tdigest\tbytes"
#define LOG_ROW_MAX 512

enum column {
	COLUMN_TIME,
	COLUMN_STEP,
	COLUMN_OBJECT,
	COLUMN_ACTION,
	COLUMN_PEER,
	COLUMN_PEER_TIME,
	COLUMN_SELECTOR,
	COLUMN_SIZE,
	COLUMN_DIGEST,
	COLUMN_BYTES,
	COLUMNS
};

/* The time is minus infinity for an init. The object is spelled as in a table. */
bool log_limits_admit(const struct log_limits *limits, double time, const char *object);

/* event_log.c: a sink that turns REPORT_MESSAGE into rows, and passes the rest on. */
const struct report_sink *event_log_sink(const struct options *options, double until,
					 const struct report_sink *sink);
enum exit_code event_log_close(const struct outcome *outcome);

/* event_log_check.c. The first quits on a bad file, and the others return 0 while all agrees. */
void log_check_open(const char *path, const struct log_limits *limits);
enum exit_code log_check_row(const char *text);
/* The run has given every row up to that time. */
enum exit_code log_check_close(double complete);

/* event_log_read.c */
struct log_row {
	char text[LOG_ROW_MAX];
	uint16_t starts[COLUMNS];
	double time;
};

static inline const char *log_field(const struct log_row *row, enum column column)
{
	return row->text + row->starts[column];
}

bool log_row_parse(struct log_row *row, const char *text);

struct log_reader {
	FILE *file;
	uint64_t line;
	struct log_limits limits;
	bool ended;
	double complete;   /* once ended: the log has every row up to this time */
	const char *error; /* about that line */
	char text[LOG_ROW_MAX];
};

/* Each returns false with an error. The second does so at the end of the log too. */
bool log_read_head(struct log_reader *reader);
bool log_read_row(struct log_reader *reader, struct log_row *row);
