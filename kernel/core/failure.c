/* Words for a failed event. The address of a bad access says what kind of mistake it was. */
#include "kernel/core/node.h"

#include <stdio.h>
#include <string.h>

#include "kernel/abi/regions.h"
#include "kernel/core/batch.h"

#define GUARD 0x80000U /* at least this much after each region that a model fills is unmapped */
#define NULL_REACH 0x10000U /* the largest offset from a null pointer */

/* A node that is short of RAM limits the regions that events fill, but leaves at least a stack's
 * size at each end of them. A fault nearer to an end is a misaligned access. */
static bool may_pass_quota(const struct region *region, uint64_t address, bool write)
{
	uint64_t offset = address - region->start;
	return (region->kind == REGION_WORKING || (region->kind == REGION_INBOX && !write)) &&
	       offset >= MAP_STACK_SIZE && region->size - offset > MAP_STACK_SIZE;
}

static void describe_access(char *text, size_t room, uint64_t address, bool write)
{
	const char *access = write ? "write" : "read";
	const struct region *region = region_at(address), *below = regions;
	while (below[1].size && below[1].start <= address)
		below++;
	bool loaded = address >= MAP_MODEL && address < MODEL_HEADER->end;

	if (!region && below->start == MAP_SCRATCH)
		snprintf(text, room, "stack overflow, past the limit of 256 KiB");
	else if (!region && below->contents && address - below->start - below->size < GUARD)
		snprintf(text, room, "a %s that overran %s", access, below->contents);
	else if (region && may_pass_quota(region, address, write))
		snprintf(text, room,
			 "one event needs more RAM for its messages than the node has left: lower "
			 "--memory");
	else if (write && loaded && address < MODEL_HEADER->code_end)
		snprintf(text, room, "a write to a constant");
	else if (write && region && region->contents && (loaded || region->kind != REGION_LOADED))
		snprintf(text, room, "a write to %s, which is read-only%s", region->contents,
			 region->kind == REGION_INBOX ? "" : " once time starts");
	else
		snprintf(text, room, "a %s through a %s pointer", access,
			 address < NULL_REACH ? "null" : "wild");
}

static void describe_trap(struct failure *failure, const struct trap *trap,
			  const struct settings *settings)
{
	char *text = failure->text;
	size_t room = sizeof failure->text;
	uint64_t timeout = settings->event_timeout / 1000000;

	if (trap->cause == CAUSE_WRITE || trap->cause == CAUSE_READ)
		describe_access(text, room, trap->address, trap->cause == CAUSE_WRITE);
	else if (trap->cause == CAUSE_EXECUTE)
		snprintf(text, room, "a call through a %s pointer",
			 trap->address ? "wild" : "null");
	else if (trap->cause == CAUSE_INSTRUCTION)
		snprintf(text, room, "an undefined instruction");
	else if (trap->cause == CAUSE_ARITHMETIC)
		snprintf(text, room, "an integer division that has no result");
	else if (trap->cause == CAUSE_TIMEOUT)
		snprintf(text, room, "still running at its timeout of %lu.%03u s (--event-timeout)",
			 (unsigned long)(timeout / 1000), (unsigned)(timeout % 1000));
	else
		snprintf(text, room, "a write through a wild pointer, into the library's memory");
}

/* Collects the words on the stack that point into the code. The launcher picks out the calls. */
static void trace_stack(struct failure *failure, const struct trap *trap)
{
	uint32_t count = 0, top = MAP_STACK + MAP_STACK_SIZE;
	uint32_t at = MAP_HOLDS(MAP_STACK, trap->stack) ? (uint32_t)trap->stack & ~3U : MAP_STACK;
	failure->trace[count++] = (uint32_t)trap->pc;
	for (uint64_t word = trap->link; trap->stack && count < TRACE_DEPTH; at += 4) {
		if (word > MAP_MODEL && word < MODEL_HEADER->code_end)
			failure->trace[count++] = (uint32_t)word;
		if (at == top)
			break;
		word = *(const uint32_t *)at_address(at);
	}
}

static void blame_sender(struct failure *failure, const struct trap *trap)
{
	const struct sender_failure *sender = (const void *)PROGRESS->text;
	_Static_assert(sizeof *sender == sizeof PROGRESS->text, "it takes the text's place");
	failure->cause = CAUSE_MODEL;
	failure->trace[0] = (uint32_t)trap->pc;
	failure->trace[1] = sender->call_site;
	memset(failure->object, 0, sizeof failure->object);
	snprintf(failure->object, sizeof failure->object, "%.47s", sender->object);
	snprintf(failure->text, sizeof failure->text, "%.347s", sender->text);
}

void failure_describe(struct failure *failure, const struct trap *trap,
		      const struct settings *settings)
{
	uint32_t own = PROGRESS->cause;
	if (trap->cause == CAUSE_INSTRUCTION && own == CAUSE_SENDER) {
		blame_sender(failure, trap);
		return;
	}
	if (trap->cause == CAUSE_INSTRUCTION && (own == CAUSE_MODEL || own == CAUSE_INPUT)) {
		failure->cause = own;
		snprintf(failure->text, sizeof failure->text, "%.399s", PROGRESS->text);
	} else {
		failure->cause = trap->cause ? trap->cause : CAUSE_MODEL;
		failure->address = trap->address;
		describe_trap(failure, trap, settings);
	}
	trace_stack(failure, trap);
}
