/* A sound kernel never differs from its reference, so --check is tested on a port that only plays
 * back a script. Each case runs in a child, because the launcher checks once in a process.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "kernel/abi/instant.h"
#include "sim/cli/platforms.h"
#include "sim/launch/supervise.h"
#include "sim/output/output_files.h"
#include "sim/ports/ports.h"
#include "sim/verify/check.h"

struct script {
	const char *prints[2], *writes, *fails;
	uint64_t events, messages;
	double end_time;
	uint32_t overlong; /* the size that a damaged report claims */
};

struct story {
	struct script cube, reference;
	int code;
	const char *says;
};

static const struct story *story;
static struct ring *console;

static void send_report(uint32_t kind, const void *bytes, size_t size)
{
	ring_write(console, &(struct report_head){ kind, (uint32_t)size },
		   sizeof(struct report_head));
	ring_write(console, bytes, size);
}

static void send_file(const char *text)
{
	char report[64] = "";
	int length = snprintf(report + sizeof(struct file_report), 32, "log%c%s", 0, text);
	send_report(REPORT_FILE, report, sizeof(struct file_report) + (size_t)length);
}

static _Noreturn void play(const struct node_arguments *arguments, const struct script *script)
{
	console = &arguments->shm->slots[0].console;
	for (size_t i = 0; i < LENGTH(script->prints) && script->prints[i]; i++)
		send_report(REPORT_STDOUT, script->prints[i], strlen(script->prints[i]));
	if (script->writes)
		send_file(script->writes);
	if (script->overlong)
		ring_write(console, &(struct report_head){ REPORT_STDOUT, script->overlong },
			   sizeof(struct report_head));
	if (script->fails) {
		struct failure failure = { .time = time_key(7),
					   .cause = CAUSE_MODEL,
					   .object = "a" };
		snprintf(failure.text, sizeof failure.text, "%s", script->fails);
		send_report(REPORT_FAILURE, &failure, sizeof failure);
	}
	struct node_report node = { .counters = { script->events, script->messages } };
	struct end_report end = { .end_time = script->end_time };
	send_report(REPORT_NODE, &node, sizeof node);
	send_report(REPORT_END, &end, sizeof end);
	_exit(0);
}

void simulated_main(const struct node_arguments *arguments)
{
	play(arguments, &story->cube);
}

void native_main(const struct node_arguments *arguments)
{
	play(arguments, &story->reference);
}

static _Noreturn void run_launcher(const char *folder, int messages)
{
	dup2(messages, STDOUT_FILENO);
	dup2(messages, STDERR_FILENO);
	output_folder_open(folder);
	struct boot_payload payload = { .size = sizeof payload, .settings.nodes = 1 };
	struct launch launch = { .payload = &payload };
	struct outcome outcome;
	outcome_open(&outcome, 1);
	supervise(&platforms[ON_SIMULATED], &launch, check_record(), &outcome);
	_exit((int)check_against_reference(&platforms[ON_SIMULATED], &launch, &outcome));
}

static void tell_story(void **state)
{
	story = *state;
	char folder[] = "/tmp/warpcube-check-XXXXXX", log[64], said[4096] = "";
	int ends[2], status;
	assert_non_null(mkdtemp(folder));
	assert_int_equal(pipe(ends), 0);
	pid_t child = fork();
	if (child == 0)
		run_launcher(folder, ends[1]);
	close(ends[1]);
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_true(read(ends[0], said, sizeof said - 1) > 0);
	close(ends[0]);
	snprintf(log, sizeof log, "%s/log", folder);
	unlink(log);
	rmdir(folder);
	if (!strstr(said, story->says))
		fail_msg("the launcher said: %s", said);
	assert_true(WIFEXITED(status));
	assert_int_equal(WEXITSTATUS(status), story->code);
}

static struct story stories[] = {
	{ { .prints = { "a\nb", "c\n" } }, { .prints = { "a", "\nbc\n" } }, 0, "agrees" },
	{ { .prints = { "a\nbxd\ne\n" } },
	  { .prints = { "a\nb", "cd\ne\n" } },
	  1,
	  "line 2\n  cube:      bxd\n  reference: bcd\n" },
	{ { .prints = { "a\n" } }, { .prints = { "a\nb\n" } }, 1, "cube:      (no more output)" },
	{ { .prints = { "a\nb\n" } }, { .prints = { "a\n" } }, 1, "reference: (no more output)" },
	{ { .writes = "1" }, { .writes = "2" }, 1, "the file log\n" },
	{ { .writes = "1" }, { .writes = NULL }, 1, "log: only the cube" },
	{ { .writes = NULL }, { .writes = "1" }, 1, "log: only the reference" },
	{ { .fails = "why" }, { .fails = NULL }, 1, "a failed at time 7: why" },
	{ { .events = 1 }, { .events = 2 }, 1, "count of events" },
	{ { .messages = 1 }, { .messages = 2 }, 1, "count of messages" },
	{ { .end_time = 0.3 }, { .end_time = 0.1 + 0.2 }, 1, "0.30000000000000004" },
	{ { .events = 0 }, { .overlong = UINT32_MAX }, 3, "damaged report" },
};

int main(void)
{
	struct CMUnitTest tests[LENGTH(stories)];
	for (size_t i = 0; i < LENGTH(stories); i++)
		tests[i] = (struct CMUnitTest){ .name = stories[i].says,
						.test_func = tell_story,
						.initial_state = &stories[i] };
	return cmocka_run_group_tests(tests, NULL, NULL);
}
