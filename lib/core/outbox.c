/* Everything that a section does to the world is a message in the outbox: sends and output. */
#include <math.h>
#include <string.h>

#include "lib/core/diagnostics.h"
#include "lib/core/outbox.h"

#define TEXT_MAX 1024U /* bytes of printed text in one message */

__attribute__((cold, noinline)) void tw__outbox_overflow(void)
{
	tw__fail(CAUSE_MODEL, SECTION->call ? "one event sent and printed more than 63 MiB"
					    : "tw_setup sent and printed more than 127 MiB");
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

/* Copies a name, or zeroes in its place, to an address of any alignment. */
static inline void put_name(char *to, const char *name)
{
	typedef uint8_t bytes __attribute__((vector_size(16), aligned(1), may_alias));
	const bytes *in = known_unpaged(name);
	bytes *out = at_unpaged((uintptr_t)to);
	out[0] = name ? in[0] : (bytes){ 0 };
	out[1] = name ? in[1] : (bytes){ 0 };
}

static inline void add_names(char *names, tw_id to)
{
	put_name(names + offsetof(struct names, from),
		 SECTION->head.flags & PACKED_NAMED ? SECTION->name : NULL);
	put_name(names + offsetof(struct names, to),
		 was_found(to) ? SECTION->fresh.found->name : NULL);
}

void *tw__named_message(tw_id to, struct instant at, uint32_t kind, int32_t selector, uint32_t size)
{
	char *bytes =
		start_message(to, at.time, at.order, kind, selector, size + sizeof(struct names));
	add_names(bytes + size, to);
	return bytes;
}

/* A message of tw_send has names if the topology lacks either. */
__attribute__((always_inline)) static inline void *
start_event_message(tw_id to, uint64_t time, uint64_t order, int32_t selector, uint32_t size)
{
	bool named = was_found(to) || SECTION->head.flags & PACKED_NAMED;
	char *bytes = start_message(to, time, order, named ? MESSAGE_NAMED : MESSAGE_EVENT,
				    selector, named ? size + sizeof(struct names) : size);
	if (named)
		add_names(bytes + size, to);
	return bytes;
}

/* Returns where the payload goes, or NULL if the message would never arrive. */
static __attribute__((noinline)) void *start_checked(tw_id to, struct instant arrival,
						     int32_t selector, size_t size)
{
	tw__check_size("message", size);
	if (is_never(arrival))
		return NULL;
	return start_event_message(to, arrival.time, arrival.order, selector, (uint32_t)size);
}

void tw__send(tw_id to, struct instant arrival, int32_t selector, const void *data, size_t size)
{
	void *bytes = start_checked(to, arrival, selector, size);
	if (bytes)
		memcpy(bytes, data, size);
}

static __attribute__((noinline)) void *start_promised(tw_id to, tw_time at, int32_t selector,
						      size_t size)
{
	return start_checked(to, tw__promised_arrival(to, at), selector, size);
}

/* Whether nothing could be wrong with a send, in an event that has promised nothing. */
static inline bool needs_no_check(uint64_t key, size_t size)
{
	return (SECTION->phase == PHASE_EVENT || SECTION->phase == PHASE_RUN) &&
	       !(SECTION->head.flags & (PACKED_CONNECTED | PACKED_PROMISED)) &&
	       size <= MESSAGE_MAX && key >= SECTION->call->at.time && key < TIME_TERM &&
	       SECTION->call->at.order >> 32 < SUSPECT_STEPS - 1;
}

/* The next most usual sends have no delay, or need names. */
static __attribute__((noinline)) void *start_in_general(tw_id to, tw_time at, int32_t selector,
							size_t size)
{
	uint64_t key = time_key(at);
	if (!needs_no_check(key, size))
		return start_promised(to, at, selector, size);
	const struct event_call *call = known_unpaged(SECTION->call);
	uint64_t step = key == call->at.time ? (call->at.order >> 32) + 1 : 0;
	return start_event_message(to, key, step << 32, selector, (uint32_t)size);
}

/* The usual send, for a later time between objects of the topology, is short enough to inline. */
__attribute__((always_inline)) inline void tw_send(tw_id to, tw_time at, int32_t selector,
						   const void *data, size_t size)
{
	uint64_t key = time_key(at);
	void *bytes;
	if (__builtin_expect(key > SECTION->plain_after && key < TIME_TERM && size <= MESSAGE_MAX,
			     1))
		bytes = start_message(to, key, 0, MESSAGE_EVENT, selector, (uint32_t)size);
	else if (!(bytes = start_in_general(to, at, selector, size)))
		return;
	if (size)
		__builtin_memcpy(at_unpaged((uintptr_t)bytes), data, size);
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
	memset(outbox_allocate(growth), 0, growth);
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
