/* The self-test's lines, and its last part. That runs model/self_test.c as a cube of this board's
 * cores, so that it reaches what an emulator checks least: publishing code, page faults, TLB
 * maintenance, and rings between real caches.
 */
#include "boot/cores/self_test.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "boot/cores/console.h"
#include "boot/cores/cores.h"
#include "boot/cores/disk.h"
#include "boot/cores/links.h"
#include "kernel/abi/report_text.h"

#define MODEL_DIGEST                                                                               \
	UINT64_C(0xe97d078b1299fc46) /* of what the model prints on the sequential engine */
#define MEMORY_TO_PAGE (MIB / 2)     /* less than the states on one node */
#define MEMORY_TO_SPARE (8 * MIB)
#define SWAP_NEEDED (3 * MIB) /* on each core */

static unsigned failures;
static bool pages; /* whether the model has swap to page to */
static uint64_t digest = DIGEST_BASIS;
static struct counters counters[CARD_CORES_MAX];

static void put_text(const char *text)
{
	console_terminal.put(text, strlen(text));
}

void self_test_begin(const char *format, ...)
{
	char name[40];
	va_list values;
	va_start(values, format);
	vsnprintf(name, sizeof name, format, values);
	va_end(values);
	put_text("  ");
	put_text(name);
	put_text(": ");
	console_terminal.mid_line = true;
	console_drain();
}

void self_test_verdict(const char *error, const char *facts, ...)
{
	char text[120];
	va_list values;
	va_start(values, facts);
	vsnprintf(text, sizeof text, facts, values);
	va_end(values);
	put_text(error ? "FAILED, " : "ok, ");
	put_text(error ? error : text);
	put_text("\r\n");
	console_terminal.mid_line = false;
	failures += error != NULL;
}

static void judge_core(uint32_t core)
{
	const struct counters *did = &counters[core];
	self_test_begin("core %lu", (unsigned long)core);
	self_test_verdict(!did->rolled_back         ? "it never rolled back"
			  : pages && !did->page_ins ? "it never paged"
						    : NULL,
			  "%llu events, %llu rolled back, %llu pages read from the card",
			  (unsigned long long)did->events, (unsigned long long)did->rolled_back,
			  (unsigned long long)did->page_ins);
}

/* Ends the self-test, unless an earlier report has. */
static void finish(const char *error)
{
	static bool finished;
	if (finished)
		return;
	finished = true;
	self_test_verdict(error || digest == MODEL_DIGEST ? error : "its output is wrong",
			  "its output has the known digest");
	for (uint32_t core = 0; core < this_core.count && !error; core++)
		judge_core(core);
	if (failures)
		console_say("self-test FAILED in %u of the lines above", failures);
	else
		console_say("self-test passed");
}

static void take_report(struct report_head head, void *body)
{
	const struct node_report *node = body;
	if (head.kind == REPORT_STDOUT)
		digest = digest_more(digest, body, head.size);
	else if (head.kind == REPORT_NODE)
		counters[node->node] = node->counters;
	else if (head.kind == REPORT_FAILURE)
		finish(failure_in_words(body).text);
	else if (head.kind == REPORT_FATAL)
		finish(body);
	else if (head.kind == REPORT_END)
		finish(NULL);
}

void self_test_start(const struct card *card, struct settings *settings)
{
	console_say("self-test of the devices");
	self_test_devices(card);
	console_say("self-test of the links");
	self_test_links(card);
	links_end(NULL);

	console_say("self-test of the cores");
	self_test_begin("model");
	pages = disk_share() >= SWAP_NEEDED;
	settings->nodes = this_core.board_nodes = this_core.count;
	settings->memory = pages ? MEMORY_TO_PAGE : MEMORY_TO_SPARE;
	settings->swap = pages ? disk_share() : 0;
	this_core.first_node = 0;
	console_sink = take_report;
}
