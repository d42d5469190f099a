/* Reading the results that a batch has left in the outbox. */
#pragma once

#include "kernel/abi/loan.h"
#include "kernel/abi/report.h"
#include "kernel/abi/topology.h"
#include "kernel/core/message.h"

#define RESULT_FAILED 0x8000U /* the kernel's own flag: the last message is the failure */

/* Whether a message from a model lies wholly before end, and is of a size that can be sent. */
static inline bool message_fits(const struct message *message, const void *end)
{
	return (const void *)(message + 1) <= end &&
	       (message->size <= REPORT_MAX ||
		(message->kind != MESSAGE_REPORT && message->size <= MESSAGE_SIZE_MAX)) &&
	       (const void *)message_after(message) <= end;
}

/* Whether the event call's model may send such a message. */
static inline bool message_is_sound(const struct message *message, const struct event_call *call)
{
	if (__builtin_expect(message->kind == MESSAGE_REPORT, 0))
		return (uint32_t)message->selector < REPORT_FAILURE ||
		       message->selector == REPORT_RECORDS || message->selector == REPORT_WARNING;
	return message->kind < MESSAGE_ENGINE &&
	       (call->at.time < message->at.time || before(call->at, message->at));
}

static inline const struct result *first_result(void)
{
	return at_address(MAP_OUTBOX);
}

static inline const struct result *next_result(const struct result *result)
{
	return (const void *)((const char *)result + result->size);
}

static inline const struct message *result_messages(const struct result *result)
{
	return (const void *)(result + 1);
}

/* A result's packed state, which is also the end of its messages. With RESULT_KEEPS it lacks a
 * part, and needs the functions below. */
static inline const void *result_packed(const struct result *result)
{
	return (const char *)next_result(result) - result->packed_size;
}

static inline const struct kept_part *result_kept_part(const struct result *result)
{
	return (const struct kept_part *)next_result(result) - 1;
}

/* The size of the object's new packed state. */
static inline uint32_t result_whole_size(const struct result *result)
{
	if (__builtin_expect(!(result->flags & RESULT_KEEPS), 1))
		return result->packed_size;
	return result->packed_size + result_kept_part(result)->size - sizeof(struct kept_part);
}

/* For a result with RESULT_KEEPS: makes the new packed state, in a block apart from the old. */
__attribute__((always_inline)) static inline void result_join(const struct result *result,
							      void *packed, const void *old)
{
	const struct kept_part *kept = result_kept_part(result);
	const char *start = result_packed(result), *rest = start + kept->to;
	char *gap = (char *)packed + kept->to;
	copy_many_chunks(packed, start, kept->to);
	copy_many_chunks(gap, (const char *)old + kept->from, kept->size);
	copy_many_chunks(gap + kept->size, rest, (uint32_t)((const char *)kept - rest));
}
