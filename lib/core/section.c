/* What a section may ask about itself, and the ways in which it can end the run. */
#include <stdarg.h>
#include <stdio.h>

#include "lib/core/library.h"

tw_time tw_now(void)
{
	return SECTION->now;
}

tw_time tw_until(void)
{
	if (SECTION->call)
		SECTION->fresh.flags |= RESULT_READ_UNTIL;
	return INPUT_BLOCK->until;
}

void tw_stop(void)
{
	if (SECTION->phase == PHASE_QUERY)
		tw_fail("a query section may not call tw_stop");
	if (SECTION->phase != PHASE_TERM)
		SECTION->fresh.flags |= RESULT_STOP;
}

static uint32_t scratch_room(size_t size)
{
	if (size > MAP_SCRATCH_SIZE - SECTION->fresh.scratch_used - SECTION->fresh.scratch_aside)
		tw__fail(CAUSE_MODEL, "one event used up the library's 47 MiB of working memory");
	return whole_chunks((uint32_t)size);
}

void *tw__scratch(size_t size)
{
	uint32_t used = SECTION->fresh.scratch_used;
	SECTION->fresh.scratch_used += scratch_room(size);
	return (void *)(uintptr_t)(MAP_SCRATCH + used);
}

void *tw__scratch_aside(uint32_t size)
{
	SECTION->fresh.scratch_aside += scratch_room(size);
	return (void *)(uintptr_t)(MAP_SCRATCH + MAP_SCRATCH_SIZE - SECTION->fresh.scratch_aside);
}

/* Trapping, rather than returning, lets the kernel see where the call came from. */
__attribute__((noinline)) void tw__fail(enum cause cause, const char *text)
{
	struct progress *progress = &SECTION->progress;
	size_t i = 0;
	for (; text[i] && i < sizeof progress->text - 1; i++)
		progress->text[i] = text[i];
	progress->text[i] = '\0';
	progress->cause = cause;
	__builtin_trap();
}

/* The text goes straight to its place. A buffer on the stack would bury the caller's address. */
__attribute__((noinline)) void tw_fail(const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(SECTION->progress.text, sizeof SECTION->progress.text, format, arguments);
	va_end(arguments);
	tw__fail(CAUSE_MODEL, SECTION->progress.text);
}

__attribute__((noinline)) void tw_reject(const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(SECTION->progress.text, sizeof SECTION->progress.text, format, arguments);
	va_end(arguments);
	tw__fail(SECTION->phase == PHASE_SETUP ? CAUSE_INPUT : CAUSE_MODEL, SECTION->progress.text);
}
