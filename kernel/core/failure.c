/* Words for a failed event. The address of a bad access says what kind of mistake it was. */
#include "kernel/core/failure.h"

#include <stdio.h>

#include "kernel/core/batch.h"

#define GUARD 0x80000U /* this much after each region is unmapped */

static bool overruns(uint64_t address, uint32_t end)
{
	return address >= end && address - end < GUARD;
}

static const char *describe_access(uint64_t address, bool write)
{
	if (address < 0x10000)
		return "through a null pointer";
	if (overruns(address, MAP_SMALL_STATE + PAGE_BYTES) ||
	    overruns(address, MAP_STATE + MAP_STATE_SIZE))
		return "that overran the object's state";
	if (overruns(address, MAP_SMALL_HEAP + PAGE_BYTES) || overruns(address, MAP_PAGED_END))
		return "that overran the object's heap";
	if (overruns(address, MAP_STACK + MAP_STACK_SIZE))
		return "that overran a local variable";
	if (write && address >= MAP_MODEL && address < MODEL_HEADER->code_end)
		return "to a constant";
	if (write && address >= MAP_MODEL && address < MODEL_HEADER->end)
		return "to a global, which is read-only once time starts";
	if (write && MAP_HOLDS(MAP_SETUP_HEAP, address))
		return "to memory from tw_setup, which is read-only once time starts";
	if (write && MAP_HOLDS(MAP_INBOX, address))
		return "to a received message, which is read-only";
	return "through a wild pointer";
}

static void describe_trap(struct failure *failure, const struct trap *trap,
			  const struct settings *settings)
{
	char *text = failure->text;
	size_t room = sizeof failure->text;
	bool write = trap->cause == CAUSE_WRITE, access = write || trap->cause == CAUSE_READ;
	uint64_t timeout = settings->event_timeout / 1000000;

	if (access && trap->address >= MAP_SCRATCH + MAP_SCRATCH_SIZE && trap->address < MAP_STACK)
		snprintf(text, room, "stack overflow, past the limit of 256 KiB");
	else if (access)
		snprintf(text, room, "a %s %s", write ? "write" : "read",
			 describe_access(trap->address, write));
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

void failure_describe(struct failure *failure, const struct trap *trap,
		      const struct settings *settings)
{
	uint32_t own = PROGRESS->cause;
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
