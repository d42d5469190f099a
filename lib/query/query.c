/* The asking side of a query, which runs on the asker's coroutine. */
#include "lib/query/query.h"

#include <string.h>

#include "lib/heap/heap.h"

/* A loop of queries is many short events to the kernel, so no timeout would end it. The limit
 * leaves room to ask every object a few times. */
static uint32_t queries_max(void)
{
	return 1000000 + 4 * (tw__topology.objects < 1U << 28 ? tw__topology.objects : 1U << 28);
}

struct instant tw__next_turn(void)
{
	return (struct instant){ SECTION->call->at.time, SECTION->call->at.order + 1 };
}

_Noreturn static void refuse(tw_id to, enum reply_status status)
{
	tw_fail("a query to %s, which %s", tw__describe(to),
		status == REPLY_NO_OBJECT ? "did not exist before this instant"
					  : "has no query section");
}

static void check_query(tw_id to, size_t size, uint32_t depth)
{
	if (SECTION->phase == PHASE_SETUP)
		tw_fail("tw_query may not be called from tw_setup");
	tw__check_size("query", size);
	if (SECTION->call->at.time == TIME_INIT)
		refuse(to, REPLY_NO_OBJECT);
	if (!(SECTION->head.flags & PACKED_ASKS) && tw__topology.flags & TOPOLOGY_END_QUERIES)
		tw_fail("tw_query was reached by a way that the model's source does not show: name "
			"it "
			"in tw_setup, as in \"(void)tw_query;\"");
	if (!(SECTION->head.flags & PACKED_ASKS))
		refuse(to, REPLY_NO_SECTION);
	if (depth > QUERY_DEPTH_MAX)
		tw_fail("queries are nested past the limit of %u deep", QUERY_DEPTH_MAX);
	if ((uint32_t)SECTION->call->at.order / 2 >= queries_max())
		tw_fail("a section passed its limit of %u queries in a row", queries_max());
}

static struct waiter *add_waiter(void)
{
	struct queries *queries = my_queries() ? my_queries() : tw__queries_create();
	struct waiter *waiter = tw__runtime_heap_alloc(sizeof *waiter);
	waiter->ticket = ++queries->tickets;
	waiter->phase = SECTION->phase;
	waiter->next = queries->waiters;
	queries->waiters = waiter;
	return waiter;
}

static void free_waiter(struct waiter *waiter)
{
	tw__runtime_heap_free(waiter->undo.changes);
	tw__runtime_heap_free(waiter->scratch.bytes);
	tw__runtime_heap_free(waiter->stack.bytes);
	tw__runtime_heap_free(waiter);
}

/* Pauses this section until its reply arrives. Other sections of the object may run meanwhile, so
 * all that this one can see is saved and restored. Only the turn moves on. */
static const struct message *await_reply(struct waiter *waiter)
{
	struct fresh fresh = SECTION->fresh;
	struct answer *answer = SECTION->coroutine.answer;
	struct event_call *call = (struct event_call *)SECTION->call;
	uint32_t message_count = SECTION->message_count;
	tw_time now = SECTION->now;

	tw__keep(&waiter->scratch, MAP_SCRATCH, fresh.scratch_used);
	SECTION->coroutine.waiter = waiter;
	SECTION->coroutine.keep = &waiter->stack;
	coroutine_pause();

	tw__restore_scratch(&waiter->scratch, &fresh);
	call->at = SECTION->coroutine.message->at;
	SECTION->call = call;
	SECTION->coroutine.answer = answer;
	SECTION->message_count = message_count;
	SECTION->now = now;
	SECTION->phase = waiter->phase;
	free_waiter(waiter);
	return SECTION->coroutine.message;
}

size_t tw_query(tw_id to, int32_t selector, const void *data, size_t size, void *reply, size_t room)
{
	struct query_trailer trailer = { .now = tw_now(), .depth = 1 };
	if (SECTION->phase == PHASE_QUERY)
		trailer.depth += SECTION->coroutine.answer->trailer.depth;
	check_query(to, size, trailer.depth);

	struct waiter *waiter = add_waiter();
	char *bytes = tw__named_message(to, tw__next_turn(), MESSAGE_QUERY, selector,
					(uint32_t)(size + sizeof trailer));
	trailer.ticket = waiter->ticket;
	memcpy(bytes, data, size);
	memcpy(bytes + size, &trailer, sizeof trailer);

	const struct message *message = await_reply(waiter);
	const uint8_t *answer = message_data(message);
	size_t length = message->size - 1;
	if (answer[length] != REPLY_ANSWERED)
		refuse(to, answer[length]);
	memcpy(reply, answer, length < room ? length : room);
	return length;
}
