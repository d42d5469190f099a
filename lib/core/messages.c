/* The messages of the present event, in the one order that every engine shows them. */
#include <stdlib.h>
#include <string.h>

#include "lib/core/library.h"

static int compare(const void *left, const void *right)
{
	const tw_message *a = left, *b = right;
	ORDER_BY(a->selector, b->selector);
	int bytes = memcmp(a->data, b->data, a->size < b->size ? a->size : b->size);
	ORDER_BY(bytes, 0);
	ORDER_BY(a->size, b->size);
	ORDER_BY(a->from, b->from);
	ORDER_BY(header_of(a)->sent.time, header_of(b)->sent.time);
	ORDER_BY(header_of(a)->sent.order, header_of(b)->sent.order);
	return 0;
}

const struct message **tw__sorted_messages(const struct event_call *call,
					   int (*order)(const void *, const void *))
{
	uint32_t count = 0;
	for (const struct message *each = first_message(call); each < messages_end(call);
	     each = next_message(each))
		count++;
	const struct message **messages = tw__scratch_aside((count + 1) * sizeof(void *));
	const struct message **next = messages;
	for (const struct message *each = first_message(call); each < messages_end(call);
	     each = next_message(each))
		*next++ = each;
	*next = NULL;
	if (count > 1)
		qsort(messages, count, sizeof(void *), order);
	return messages;
}

__attribute__((noinline)) static const tw_message *sorted_messages(void)
{
	const struct event_call *call = SECTION->call;
	tw_message *messages =
		at_unpaged((uintptr_t)tw__scratch(SECTION->message_count * sizeof *messages));
	tw_message *next = messages;
	for (const struct message *each = first_message(call); each < messages_end(call);
	     each = next_message(each)) {
		if (is_message(each))
			*next++ = public_view(each);
	}
	if (SECTION->message_count > 1)
		qsort(messages, SECTION->message_count, sizeof *messages, compare);
	return messages;
}

/* Most events have one message, and have not used any scratch before they ask for it. */
__attribute__((noinline)) static const tw_message *list_messages(void)
{
	const struct message *first = first_message(SECTION->call);
	tw_message *only = at_unpaged(MAP_SCRATCH);
	if (SECTION->message_count > 1 || !is_message(first) || SECTION->fresh.scratch_used)
		return SECTION->fresh.messages = sorted_messages();
	SECTION->fresh.scratch_used = whole_chunks(sizeof *only);
	*only = public_view(first);
	return SECTION->fresh.messages = only;
}

__attribute__((always_inline)) inline size_t tw_message_count(void)
{
	if (SECTION->phase == PHASE_EVENT || SECTION->phase == PHASE_QUERY)
		return SECTION->message_count;
	return 0;
}

__attribute__((always_inline)) inline const tw_message *tw_message_at(size_t i)
{
	if (i >= tw_message_count())
		tw_fail("tw_message_at(%llu) in a section with %llu messages",
			(unsigned long long)i, (unsigned long long)tw_message_count());
	const tw_message *messages = SECTION->fresh.messages;
	return known_unpaged(&(messages ? messages : list_messages())[i]);
}
