/* Everything that a section does to the world is a message in the outbox: sends and output. */
#include <math.h>
#include <string.h>

#include "lib/core/diagnostics.h"
#include "lib/core/library.h"

#define TEXT_MAX 1024U /* bytes of printed text in one message */

__attribute__((cold, noinline)) _Noreturn static void overflow(void)
{
	tw__fail(CAUSE_MODEL, SECTION->call ? "one event sent and printed more than 63 MiB"
					    : "tw_setup sent and printed more than 127 MiB");
}

__attribute__((always_inline)) inline void *tw__outbox_allocate(uint32_t bytes)
{
	uint32_t start = SECTION->progress.cursor;
	if (bytes > SECTION->outbox_end - start)
		overflow();
	SECTION->progress.cursor = start + bytes;
	return at_unpaged(start);
}

/* The kernel fills in the sender and the send time. The instant comes in halves because the
 * library is compiled like a model, which passes every struct through memory. */
__attribute__((always_inline)) static inline void *start_message(tw_id to, uint64_t time,
								 uint64_t order, uint32_t kind,
								 int32_t selector, uint32_t size)
{
	uint32_t sends = SECTION->fresh.sends;
	struct message *message = tw__outbox_allocate(sizeof *message + whole_chunks(size));
	chunk *end = (chunk *)(message + 1) + whole_chunks(size) / sizeof(chunk);
	if (size)
		end[-1] = (chunk){ 0 };
	message->at.time = time;
	message->at.order = order;
	message->to = to;
	message->selector = selector;
	message->size = size;
	message->kind = kind;
	message->order = sends;
	if (kind == MESSAGE_REPORT)
		return message + 1;

	struct instant *horizon = &SECTION->horizon;
	SECTION->fresh.sends = sends + 1;
	if (time < horizon->time || (time == horizon->time && order < horizon->order)) {
		horizon->time = time;
		horizon->order = order;
	}
	return message + 1;
}

void *tw__message(tw_id to, struct instant at, uint32_t kind, int32_t selector, uint32_t size)
{
	return start_message(to, at.time, at.order, kind, selector, size);
}

/* A send for time infinity never arrives, so its instant is NEVER. */
struct instant tw__arrival(tw_time at)
{
	const struct event_call *call = SECTION->call;
	uint64_t key = time_key(at);
	if (SECTION->phase == PHASE_TERM || SECTION->phase == PHASE_QUERY)
		tw_fail("a %s section may not send",
			SECTION->phase == PHASE_TERM ? "term" : "query");
	if (isnan(at))
		tw_fail("a send for time NaN");
	if (key == TIME_TERM)
		return NEVER;
	if (key == TIME_INIT || (call && key < call->at.time))
		tw_fail("a send into the past, for time %s", tw__digits(at));
	if (!call || key > call->at.time)
		return (struct instant){ key, 0 };
	return tw__next_step();
}

struct instant tw__next_step(void)
{
	uint64_t step = (SECTION->call->at.order >> 32) + 1;
	if (step >= SUSPECT_STEPS)
		tw__check_step(step);
	return (struct instant){ SECTION->call->at.time, step << 32 };
}

struct instant tw__arrival_for(const char *function, tw_time at)
{
	if (SECTION->phase == PHASE_TERM || SECTION->phase == PHASE_QUERY)
		tw_fail("%s may not be called from a %s section", function,
			SECTION->phase == PHASE_TERM ? "term" : "query");
	if (isnan(at))
		tw_fail("%s for time NaN", function);
	if (at == -INFINITY || (SECTION->call && time_key(at) < SECTION->call->at.time))
		tw_fail("%s for time %s, which is in the past by %g", function, tw__digits(at),
			tw_now() - at);
	return tw__arrival(at);
}

void tw__check_size(const char *what, size_t size)
{
	if (size > MESSAGE_MAX)
		tw_fail("a %s of %llu bytes is over the limit of 64 KiB", what,
			(unsigned long long)size);
}

static bool was_found(tw_id id)
{
	return SECTION->fresh.found && SECTION->fresh.found->id == id;
}

void *tw__named_message(tw_id to, struct instant at, uint32_t kind, int32_t selector, uint32_t size)
{
	struct names names = { 0 };
	if (was_found(to))
		memcpy(names.to, SECTION->fresh.found->name, NAME_BYTES);
	if (SECTION->head.flags & PACKED_NAMED)
		memcpy(names.from, SECTION->name, NAME_BYTES);
	char *bytes = tw__message(to, at, kind, selector, size + sizeof names);
	memcpy(bytes + size, &names, sizeof names);
	return bytes;
}

void tw__send(tw_id to, struct instant arrival, int32_t selector, const void *data, size_t size)
{
	tw__check_size("message", size);
	if (is_never(arrival))
		return;
	void *bytes =
		was_found(to) || SECTION->head.flags & PACKED_NAMED
			? tw__named_message(to, arrival, MESSAGE_NAMED, selector, (uint32_t)size)
			: tw__message(to, arrival, MESSAGE_EVENT, selector, (uint32_t)size);
	memcpy(bytes, data, size);
}

__attribute__((noinline)) static void send_in_general(tw_id to, tw_time at, int32_t selector,
						      const void *data, size_t size)
{
	tw__send(to, tw__promised_arrival(to, at), selector, data, size);
}

/* The usual send, for a later time between objects of the topology, is short enough to inline. */
__attribute__((always_inline)) inline void tw_send(tw_id to, tw_time at, int32_t selector,
						   const void *data, size_t size)
{
	uint64_t key = time_key(at);
	if (__builtin_expect(key <= SECTION->plain_after || key >= TIME_TERM || size > MESSAGE_MAX,
			     0)) {
		send_in_general(to, at, selector, data, size);
		return;
	}
	void *bytes = start_message(to, key, 0, MESSAGE_EVENT, selector, (uint32_t)size);
	if (size)
		__builtin_memcpy(bytes, data, size);
}

struct message *tw__open_report(enum report_kind kind, uint32_t limit)
{
	struct message *last = (void *)(uintptr_t)SECTION->fresh.last_report;
	if (!last || last->selector != (int32_t)kind || last->size == limit)
		return NULL;
	return (uintptr_t)next_message(last) == SECTION->progress.cursor ? last : NULL;
}

size_t tw__report_grow(struct message *message, uint32_t limit, const void *bytes, size_t size)
{
	uint32_t old = message->size, count = size < limit - old ? (uint32_t)size : limit - old;
	uint32_t growth = whole_chunks(old + count) - whole_chunks(old);
	memset(tw__outbox_allocate(growth), 0, growth);
	message->size = old + count;
	memcpy((char *)(message + 1) + old, bytes, count);
	return count;
}

static void report_text(enum report_kind kind, const char *text, size_t size)
{
	while (size) {
		struct message *message = tw__open_report(kind, TEXT_MAX);
		if (!message) {
			SECTION->fresh.last_report = SECTION->progress.cursor;
			tw__message(TW_NOBODY, NEVER, MESSAGE_REPORT, kind, 0);
			continue;
		}
		size_t count = tw__report_grow(message, TEXT_MAX, text, size);
		text += count;
		size -= count;
	}
}

void tw__report(enum report_kind kind, const void *bytes, size_t size)
{
	if (kind == REPORT_STDOUT || kind == REPORT_STDERR)
		report_text(kind, bytes, size);
	else
		memcpy(tw__message(TW_NOBODY, NEVER, MESSAGE_REPORT, kind, (uint32_t)size), bytes,
		       size);
}
