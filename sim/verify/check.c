/* Records the cube's output and compares the reference run with it.
 *
 * The recording is kept in nameless files, and the reference is compared with it as it runs, so
 * output of any length needs no memory. Standard output is compared byte by byte, since engines
 * may join its reports differently. A file's reports come whole from the model, so they must match.
 */
#include "sim/verify/check.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

#include "kernel/abi/instrumentation.h"
#include "kernel/abi/results_text.h"
#include "sim/base/host.h"
#include "sim/launch/supervise.h"
#include "sim/output/output.h"

#define AMPLE_ON_ARM (UINT64_C(1) << 30)
#define AMPLE_ON_HOST (UINT64_C(16) << 30)
#define EXCERPT 60 /* bytes shown on each side of a difference */

static FILE *printed, *written; /* the cube's standard output, and its file reports */
static off_t matched, line_start;
static uint64_t line = 1;
static bool differs;

static FILE *open_recording(void)
{
	int descriptor = host_nameless_file(0);
	FILE *file = descriptor < 0 ? NULL : fdopen(descriptor, "w+");
	if (!file)
		quit(EXIT_CUBE, "--check cannot make a temporary file: %s", strerror(errno));
	return file;
}

static enum exit_code recording_status(void)
{
	if (!ferror(printed) && !ferror(written))
		return EXIT_FINISHED;
	say("--check cannot keep the output in a temporary file: %s", strerror(errno));
	return EXIT_CUBE;
}

static enum exit_code record(enum report_kind kind, const char *bytes, size_t size)
{
	if (kind == REPORT_FILE)
		fwrite(&size, sizeof size, 1, written);
	if (kind == REPORT_STDOUT || kind == REPORT_FILE)
		fwrite(bytes, 1, size, kind == REPORT_FILE ? written : printed);
	enum exit_code code = recording_status();
	return code ? code : user_sink.take(kind, bytes, size);
}

const struct report_sink *check_record(void)
{
	static struct report_sink recorder;
	printed = open_recording();
	written = open_recording();
	recorder = (struct report_sink){ record, user_sink.flush };
	return &recorder;
}

__attribute__((format(printf, 1, 2))) static enum exit_code differ(const char *format, ...)
{
	char what[2048];
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(what, sizeof what, format, arguments);
	va_end(arguments);
	say("--check found a difference in %s", what);
	differs = true;
	return EXIT_MODEL;
}

static int line_length(const char *bytes, size_t size)
{
	const char *end = memchr(bytes, '\n', size);
	size_t length = end ? (size_t)(end - bytes) : size;
	return length < EXCERPT ? (int)length : EXCERPT;
}

/* The reference went on with these bytes after the last that matched. */
static enum exit_code differ_in_print(const char *rest, size_t size)
{
	char cube[2 * EXCERPT];
	int shared = matched - line_start < EXCERPT ? (int)(matched - line_start) : EXCERPT;
	fseeko(printed, matched - shared, SEEK_SET);
	size_t after = fread(cube, 1, sizeof cube, printed) - (size_t)shared;
	return differ("standard output, on line %" PRIu64 "\n  cube:      %.*s%s\n"
		      "  reference: %.*s%.*s%s",
		      line, shared + line_length(cube + shared, after), cube,
		      after ? "" : "(no more output)", shared, cube, line_length(rest, size), rest,
		      size ? "" : "(no more output)");
}

static enum exit_code compare_print(const char *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++) {
		if (getc_unlocked(printed) != (unsigned char)bytes[i])
			return differ_in_print(bytes + i, size - i);
		matched++;
		if (bytes[i] == '\n') {
			line++;
			line_start = matched;
		}
	}
	return EXIT_FINISHED;
}

/* Compares the cube's next write with this one. No bytes mean that the reference has ended. */
static enum exit_code compare_write(const char *bytes, size_t size)
{
	char recorded[REPORT_MAX];
	size_t length = 0;
	if (fread(&length, sizeof length, 1, written) == 1 && length <= sizeof recorded)
		length = fread(recorded, 1, length, written);
	if (length == size && !memcmp(recorded, bytes, size))
		return EXIT_FINISHED;
	struct file_write cube, reference;
	bool by_cube = file_write_unpack(&cube, recorded, length);
	bool by_reference = file_write_unpack(&reference, bytes, size);
	if (!by_cube || !by_reference)
		return differ("the file %s: only the %s went on writing",
			      by_cube        ? cube.name
			      : by_reference ? reference.name
					     : "",
			      by_cube ? "cube" : "reference");
	return differ("the file %s\n  cube:      %zu bytes to %s: %.*s\n"
		      "  reference: %zu bytes to %s: %.*s",
		      reference.name, cube.size, cube.name, line_length(cube.bytes, cube.size),
		      cube.bytes, reference.size, reference.name,
		      line_length(reference.bytes, reference.size), reference.bytes);
}

static enum exit_code compare(enum report_kind kind, const char *bytes, size_t size)
{
	if (kind == REPORT_STDOUT)
		return compare_print(bytes, size);
	return kind == REPORT_FILE ? compare_write(bytes, size) : EXIT_FINISHED;
}

static void compare_words(const char *what, const char *cube, const char *reference)
{
	if (!differs && strcmp(cube, reference) != 0)
		differ("%s\n  cube:      %s\n  reference: %s", what, cube, reference);
}

static void compare_numbers(const char *what, double cube, double reference)
{
	compare_words(what, digits_of(cube).text, digits_of(reference).text);
}

static struct failure_words failure_of(const struct outcome *outcome)
{
	return outcome->failure.cause ? failure_in_words(&outcome->failure)
				      : (struct failure_words){ "no failure" };
}

static bool same_bytes(const struct buffer *a, const struct buffer *b)
{
	return a->size == b->size && (!a->size || !memcmp(a->bytes, b->bytes, a->size));
}

static void compare_results(const struct results *cube, const struct results *reference)
{
	compare_numbers("the count of results", (double)results_count(cube),
			(double)results_count(reference));
	for (size_t i = 0; !differs && i < results_count(cube); i++)
		compare_words("the results", summary_in_csv(results_summary(cube, i)).text,
			      summary_in_csv(results_summary(reference, i)).text);
	if (!differs && !same_bytes(&cube->buckets, &reference->buckets))
		differ("the histograms of the tallies");
	if (!differs && !same_bytes(&cube->series, &reference->series))
		differ("the series of the results");
}

static void compare_endings(const struct outcome *cube, const struct outcome *reference)
{
	if (getc(printed) != EOF)
		differ_in_print("", 0);
	else
		compare_write("", 0);
	compare_words("the failure", failure_of(cube).text, failure_of(reference).text);
	compare_numbers("the count of events", (double)cube->total.events,
			(double)reference->total.events);
	compare_numbers("the count of messages", (double)cube->total.messages,
			(double)reference->total.messages);
	compare_numbers("the end time", cube->end.end_time, reference->end.end_time);
	compare_words("why the run stopped", stop_in_words(outcome_stop(cube)),
		      stop_in_words(outcome_stop(reference)));
	compare_results(&cube->results, &reference->results);
}

struct settings reference_settings(const struct platform *platform, const struct settings *cube)
{
	uint64_t ample = platform->target == TARGET_ARM ? AMPLE_ON_ARM : AMPLE_ON_HOST;
	return (struct settings){ .results = cube->results,
				  .sync = SYNC_SEQUENTIAL,
				  .nodes = 1,
				  .memory = cube->memory > ample ? cube->memory : ample,
				  .swap = cube->swap,
				  .resume = cube->resume,
				  .event_timeout = cube->event_timeout };
}

static enum exit_code verdict(const struct outcome *cube, const struct outcome *reference)
{
	if (differs)
		return EXIT_MODEL;
	if (reference->broken || outcome_stop(reference) == STOP_INTERRUPTED) {
		say("--check has no verdict, because the reference run %s",
		    outcome_stop(reference) == STOP_INTERRUPTED ? "was interrupted" : "failed");
		return outcome_code(reference);
	}
	compare_endings(cube, reference);
	if (differs)
		return EXIT_MODEL;
	say("--check: the sequential reference agrees");
	return EXIT_FINISHED;
}

enum exit_code check_against_reference(const struct platform *platform, const struct launch *launch,
				       const struct outcome *cube)
{
	static const struct report_sink comparer = { compare, NULL };
	fflush(printed);
	fflush(written);
	if (recording_status())
		return EXIT_CUBE;
	fseeko(printed, 0, SEEK_SET);
	fseeko(written, 0, SEEK_SET);
	launch->payload->settings = reference_settings(platform, &launch->payload->settings);
	launch->payload->settings.instrumentation = INSTRUMENTATION_POINTERS;
	struct outcome reference;
	outcome_open(&reference, 1);
	supervise(platform->reference, launch, &comparer, &reference);
	enum exit_code code = verdict(cube, &reference);
	outcome_free(&reference);
	return code;
}
