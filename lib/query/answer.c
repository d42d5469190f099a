/* The later turns of an instant: an object answers the queries that reach it, and resumes those of
 * its sections whose replies have come.
 */
#include <string.h>

#include "lib/heap/heap.h"
#include "lib/query/query.h"

/* Each term has an instant of its own, but all see the states from before the first. */
static struct instant whole_instant(struct instant at)
{
	return (struct instant){ at.time, at.time == TIME_TERM ? 0 : at.order >> 32 << 32 };
}

struct queries *tw__queries_create(void)
{
	struct queries *queries = tw__runtime_heap_alloc(sizeof *queries);
	queries->instant = whole_instant(SECTION->call->at);
	SECTION->more.queries = address_of(queries);
	return queries;
}

/* The kernel learns from this result that the object is watched, so the batch ends here. */
void tw__queries_begin(void)
{
	add_more_flags(PACKED_ASKS | (my_type()->query ? PACKED_SNAPSHOT : 0));
	end_batch_here();
	if (my_type()->query)
		tw__snapshot_update(&tw__queries_create()->snapshot);
}

bool tw__enter_instant(void)
{
	struct queries *queries = my_queries();
	struct instant instant = whole_instant(SECTION->call->at);
	if (!queries || same_instant(queries->instant, instant))
		return true;
	if (queries->waiters)
		return false;
	if (queries->stale && SECTION->head.flags & PACKED_ANSWERS)
		tw__snapshot_update(&queries->snapshot);
	queries->instant = instant;
	queries->tickets = 0;
	queries->newborn = queries->stale = false;
	return true;
}

/* Replaces the present event call with a copy in scratch, and returns where its messages go. */
static void *substitute_call(const struct event_call *call, uint32_t bytes)
{
	struct event_call *copy = tw__scratch(sizeof *copy + bytes);
	*copy = (struct event_call){ .at = call->at,
				     .object = call->object,
				     .size = sizeof *copy + bytes };
	SECTION->call = copy;
	return copy + 1;
}

void tw__hold_messages(void)
{
	const struct event_call *call = SECTION->call;
	uint32_t bytes = call->size - sizeof *call - call->packed_size;
	copy_chunks(substitute_call(call, bytes), first_message(call), bytes);
	if (my_queries())
		my_queries()->stale = true;
}

void tw__note_changes(void)
{
	if (SECTION->head.flags & PACKED_ANSWERS && my_queries()->stale)
		tw__changes_add_call(&my_queries()->snapshot.changes);
}

void tw_reply(const void *data, size_t size)
{
	struct answer *answer = SECTION->coroutine.answer;
	if (SECTION->phase != PHASE_QUERY)
		tw_fail("tw_reply may be called only from a query section");
	if (answer->replied)
		tw_fail("a second tw_reply to one query");
	tw__check_size("reply", size);
	answer->replied = true;
	answer->reply = memcpy(tw__scratch(size), data, size);
	answer->size = (uint32_t)size;
}

static void send_reply(tw_id to, const struct answer *answer, enum reply_status status)
{
	uint8_t *bytes = tw__message(to, tw__next_turn(), MESSAGE_REPLY,
				     (int32_t)answer->trailer.ticket, answer->size + 1);
	memcpy(bytes, answer->reply, answer->size);
	bytes[answer->size] = (uint8_t)status;
}

static struct query_trailer trailer_of(const struct message *query)
{
	struct query_trailer trailer;
	memcpy(&trailer, (const char *)message_names(query) - sizeof trailer, sizeof trailer);
	return trailer;
}

/* Makes the query the one message of the present event call. */
static void show_query(const struct message *query, const struct query_trailer *trailer)
{
	uint32_t size = query->size - sizeof *trailer, own = size - sizeof(struct names);
	struct message *message =
		substitute_call(SECTION->call, sizeof *message + whole_chunks(size));
	*message = *query;
	message->kind = MESSAGE_NAMED;
	message->size = size;
	message->sent.time = time_key(trailer->now);
	memcpy(message + 1, message_data(query), own);
	memcpy((char *)(message + 1) + own, message_names(query), sizeof(struct names));
	SECTION->message_count = 1;
	SECTION->now = trailer->now;
}

/* A query section's coroutine. */
static void answer_query(void *state)
{
	const struct message *query = SECTION->coroutine.message;
	struct answer answer = { .trailer = trailer_of(query) };
	tw_id asker = query->from;

	show_query(query, &answer.trailer);
	SECTION->phase = PHASE_QUERY;
	SECTION->coroutine.answer = &answer;
	my_type()->query(state);
	send_reply(asker, &answer, REPLY_ANSWERED);
	SECTION->coroutine.answer = NULL;
}

static bool resume(const struct waiter *waiter)
{
	return tw__coroutine_resume(&waiter->stack);
}

/* Starts a query section, or resumes one, with the object as it was. Whatever the section does to
 * the heap and the random stream lasts only as long as the section. */
static void run_on_snapshot(const struct waiter *waiter)
{
	const struct queries *queries = my_queries();
	uint32_t aside = SECTION->fresh.scratch_aside;
	struct undo_log present = { .heap_used = SECTION->head.heap_used,
				    .stream = SECTION->head.stream };

	if (queries->stale)
		present = tw__snapshot_restore(&queries->snapshot);
	if (waiter)
		tw__undo_apply(&waiter->undo);
	bool ended = waiter ? resume(waiter) : tw__coroutine_start(answer_query);
	struct undo_log done = tw__snapshot_restore(&queries->snapshot);
	if (done.in_state)
		tw_fail("a query section may not change its object's state");
	if (!ended)
		SECTION->coroutine.waiter->undo = tw__undo_keep(done);
	tw__undo_apply(&present);
	SECTION->fresh.scratch_aside = aside;
}

static void handle_query(const struct message *query, bool exists)
{
	bool answers = exists && SECTION->head.flags & PACKED_ANSWERS;
	if (answers && !my_queries()->newborn)
		run_on_snapshot(NULL);
	else
		send_reply(query->from, &(struct answer){ .trailer = trailer_of(query) },
			   exists && !answers ? REPLY_NO_SECTION : REPLY_NO_OBJECT);
}

static struct waiter *remove_waiter(uint32_t ticket)
{
	for (struct waiter **link = &my_queries()->waiters, *waiter; (waiter = *link);
	     link = &waiter->next) {
		if (waiter->ticket == ticket) {
			*link = waiter->next;
			return waiter;
		}
	}
	return NULL;
}

/* A reply that nobody waits for is about to be cancelled. Returns whether the object lives on. */
static bool handle_reply(const struct message *reply)
{
	struct waiter *waiter = my_queries() ? remove_waiter((uint32_t)reply->selector) : NULL;
	if (!waiter)
		return true;
	enum phase phase = waiter->phase;
	if (phase == PHASE_QUERY) {
		run_on_snapshot(waiter);
		return true;
	}
	bool lives = !resume(waiter) || tw__carry_on(phase);
	tw__note_changes();
	return lives;
}

/* Replies come first, and the newest first as in the list of waiters. */
static int compare(const void *left, const void *right)
{
	const struct message *a = *(const struct message *const *)left;
	const struct message *b = *(const struct message *const *)right;
	ORDER_BY(b->kind, a->kind);
	if (a->kind == MESSAGE_REPLY)
		ORDER_BY(b->selector, a->selector);
	ORDER_BY(a->from, b->from);
	ORDER_BY(a->order, b->order);
	return 0;
}

bool tw__take_turn(const struct event_call *call)
{
	bool lives = call->packed_size;
	for (const struct message **next = tw__sorted_messages(call, compare); *next; next++) {
		const struct message *message = SECTION->coroutine.message = *next;
		SECTION->call = call;
		SECTION->fresh.scratch_used = 0;
		SECTION->fresh.libc = NULL;
		SECTION->fresh.messages = NULL;
		SECTION->fresh.found = NULL;
		if (message->kind == MESSAGE_QUERY)
			handle_query(message, call->packed_size);
		else
			lives = lives && message->kind == MESSAGE_REPLY && handle_reply(message);
	}
	return lives;
}
