/* Writes the event log. An event's messages reach it in an order that depends on the engine, so
 * their rows are sorted. */
#include "sim/verify/event_log.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/abi/instrumentation.h"
#include "sim/output/stats.h"
#include "sim/run/destination.h"

static const struct options *options;
static const struct report_sink *next;
static double end_time;
static FILE *out;

static struct buffer received; /* rows of LOG_ROW_MAX, all of one event */
static struct message_report last;

bool log_limits_admit(const struct log_limits *limits, double time, const char *object)
{
	if (time < limits->from || time > limits->until)
		return false;
	for (size_t i = 0; i < limits->objects.count; i++) {
		size_t length = strlen(limits->objects.items[i]);
		if (!strncmp(object, limits->objects.items[i], length) &&
		    (!object[length] || object[length] == '['))
			return true;
	}
	return !limits->objects.count;
}

static struct digits time_in_words(uint64_t key)
{
	if (key <= TIME_INIT)
		return key == TIME_INIT ? (struct digits){ "init" } : (struct digits){ "setup" };
	return digits_of(key_time(key));
}

static struct digits step_in_words(struct instant at)
{
	struct digits step = { "0" };
	if (at.time != TIME_INIT)
		snprintf(step.text, sizeof step.text, (uint32_t)at.order ? "%d.%d" : "%d",
			 (int32_t)(at.order >> 32), (int32_t)at.order);
	return step;
}

static void format_row(char row[LOG_ROW_MAX], const struct message_report *message)
{
	char bytes[2 * sizeof message->bytes + 1] = "-";
	for (size_t i = 0; i < message->size && i < sizeof message->bytes; i++)
		snprintf(bytes + 2 * i, 3, "%02x", message->bytes[i]);
	snprintf(row, LOG_ROW_MAX, "%s\t%s\t%s\t%s\t%s\t%s\t%d\t%u\t%016" PRIx64 "\t%s",
		 time_in_words(message->at.time).text, step_in_words(message->at).text,
		 field_of(message->object).text, message->sent ? "sent" : "received",
		 field_of(message->peer).text, time_in_words(message->peer_time).text,
		 message->selector, message->size, message->digest, bytes);
}

static enum exit_code put_row(const char *row)
{
	if (out && fprintf(out, "%s\n", row) < 0)
		return EXIT_CUBE; /* closing it says why */
	return options->check_log ? log_check_row(row) : EXIT_FINISHED;
}

static int by_text(const void *a, const void *b)
{
	return strcmp(a, b);
}

static enum exit_code put_received(void)
{
	enum exit_code code = EXIT_FINISHED;
	if (received.size)
		qsort(received.bytes, received.size / LOG_ROW_MAX, LOG_ROW_MAX, by_text);
	for (size_t at = 0; at < received.size && !code; at += LOG_ROW_MAX)
		code = put_row(received.bytes + at);
	received.size = 0;
	return code;
}

static enum exit_code take_message(struct message_report message)
{
	char row[LOG_ROW_MAX] = "";
	message.object[sizeof message.object - 1] = message.peer[sizeof message.peer - 1] = '\0';
	if (!log_limits_admit(&options->log, key_time(message.at.time),
			      field_of(message.object).text))
		return EXIT_FINISHED;
	bool joins = !message.sent && same_instant(message.at, last.at) &&
		     !strcmp(message.object, last.object);
	enum exit_code code = joins ? EXIT_FINISHED : put_received();
	if (code)
		return code;
	last = message;
	format_row(row, &message);
	if (message.sent)
		return put_row(row);
	buffer_add(&received, row, sizeof row);
	return EXIT_FINISHED;
}

static enum exit_code take(enum report_kind kind, const char *bytes, size_t size)
{
	if (kind != REPORT_MESSAGE)
		return next->take(kind, bytes, size);
	return take_message(*(const struct message_report *)(const void *)bytes);
}

static void put_head(const struct log_limits *limits)
{
	fprintf(out, LOG_TITLE "%d\n", LOG_FORMAT);
	if (isfinite(limits->from))
		fprintf(out, "# from %s\n", digits_of(limits->from).text);
	if (isfinite(limits->until))
		fprintf(out, "# until %s\n", digits_of(limits->until).text);
	for (size_t i = 0; i < limits->objects.count; i++)
		fprintf(out, "# object %s\n", limits->objects.items[i]);
	fputs(LOG_COLUMNS "\n", out);
}

const struct report_sink *event_log_sink(const struct options *given, double until,
					 const struct report_sink *sink)
{
	static struct report_sink logger;
	options = given;
	if (!options->event_log && !options->check_log)
		return sink;
	if (options->event_log) {
		out = destination_open(options->event_log);
		if (!out)
			exit(EXIT_CUBE);
		put_head(&options->log);
	}
	end_time = until;
	next = sink;
	logger = (struct report_sink){ take, sink->flush };
	return &logger;
}

/* A run that ended by itself has given every row that there will ever be. One that was cut off may
 * have stopped in the middle of its last time. */
static double complete_until(const struct outcome *outcome)
{
	if (outcome->broken || outcome->end.stop == STOP_INTERRUPTED)
		return last.at.time ? nextafter(key_time(last.at.time), -INFINITY) : -INFINITY;
	return outcome->end.stop == STOP_UNTIL ? end_time : INFINITY;
}

enum exit_code event_log_close(const struct outcome *outcome)
{
	if (!next)
		return EXIT_FINISHED;
	bool whole = !outcome->broken && outcome->failure.cause != CAUSE_INPUT;
	enum exit_code code = whole ? put_received() : EXIT_FINISHED;
	if (options->check_log && whole && !code)
		code = log_check_close(complete_until(outcome));
	if (out && outcome->failure.cause != CAUSE_INPUT)
		fprintf(out, "# end %s\n", digits_of(complete_until(outcome)).text);
	if (out && !destination_close(out, options->event_log) && !code)
		code = EXIT_CUBE;
	if (whole && !last.at.time)
		say("warning: the run had no message within the limits of the event log");
	return code;
}
