/* The model's entry point: runs a batch of events, one after another, in one visit to user mode.
 *
 * Each object's packed state is unpacked into the same windows and packed again afterwards, so
 * while an event runs, no other object's state is at an address that the event has been given.
 */
#include "lib/arch/space.h"
#include "lib/event/event.h"
#include "lib/event/windows.h"
#include "lib/process/process.h"
#include "lib/timer/timer.h"

/* The flags of an object that has no name, timers, queries or process. Packing and unpacking are
 * compiled a second time for those, as most objects with a heap or a lookahead are such. */
#define PACKED_SIMPLE                                                                              \
	(PACKED_PROMISED | PACKED_CONNECTED | PACKED_RUNTIME_HEAP_PAGED | PACKED_HEAP_PAGED |      \
	 PACKED_STATE_PAGED)
#define PACKED_ANY 0xffffU
#define SPECIALISED __attribute__((always_inline)) static inline

static inline const char *unpack_part(const char *packed, uintptr_t window, uint32_t bytes)
{
	if (bytes)
		copy_many_chunks(at_unpaged(window), packed, bytes);
	return packed + bytes;
}

static inline char *pack_part(char *packed, uintptr_t window, uint32_t bytes)
{
	if (bytes)
		copy_many_chunks(packed, at_unpaged(window), bytes);
	return packed + bytes;
}

/* A load of the whole chunk would have to wait until the last store to the random stream had left
 * the processor, so the host reads it in halves. */
static inline char *pack_head(char *packed)
{
	const volatile uint64_t *halves = (const volatile uint64_t *)&SECTION->head;
	if (TRANSLATES) {
		((uint64_t *)packed)[0] = halves[0];
		((uint64_t *)packed)[1] = halves[1];
	} else {
		*(chunk *)packed = *(const chunk *)&SECTION->head;
	}
	return packed + sizeof SECTION->head;
}

/* Whether the packed state is more than a head and a small state. */
static inline bool has_options(const struct packed_head *head)
{
	return head->flags || head->heap_used || head->runtime_heap_used;
}

static inline uint32_t bytes_if(uint32_t flags, uint32_t bytes)
{
	return SECTION->head.flags & flags ? bytes : 0;
}

/* A packed state holds, in order: its head; the name, the packed_more and the extras, each if the
 * head's flags say so; the small state, the small heap and the small runtime heap; and last what a
 * process adds. The caller says which flags are possible. */
SPECIALISED void unpack(const struct packed_head *head, uint32_t size, uint32_t possible)
{
	*(chunk *)&SECTION->head = *(const chunk *)head;
	const char *packed = (const char *)(head + 1);
	struct window_sizes sizes = window_sizes();
	translate_windows();
	packed = unpack_part(packed, (uintptr_t)SECTION->name,
			     bytes_if(possible & PACKED_NAMED, NAME_BYTES));
	packed = unpack_part(packed, (uintptr_t)&SECTION->more,
			     bytes_if(PACKED_HAS_MORE, sizeof SECTION->more));
	packed = unpack_part(packed, (uintptr_t)&SECTION->extras,
			     bytes_if(possible & PACKED_EXTRAS, sizeof SECTION->extras));
	packed = unpack_part(packed, MAP_SMALL_STATE + PAGE_BYTES - sizes.state, sizes.state);
	packed = unpack_part(packed, MAP_SMALL_HEAP, sizes.heap);
	unpack_part(packed, MAP_SMALL_RUNTIME_HEAP, sizes.runtime_heap);
	if (SECTION->head.flags & possible & PACKED_PROCESS)
		tw__process_unpack((const char *)head + size);
}

SPECIALISED uint32_t pack_parts(struct window_sizes sizes, uint32_t possible)
{
	uint32_t name = bytes_if(possible & PACKED_NAMED, NAME_BYTES);
	uint32_t more = bytes_if(PACKED_HAS_MORE, sizeof SECTION->more);
	uint32_t extras = bytes_if(possible & PACKED_EXTRAS, sizeof SECTION->extras);
	uint32_t size = sizeof SECTION->head + name + more + extras + sizes.state + sizes.heap +
			sizes.runtime_heap;

	char *packed = pack_head(tw__outbox_allocate(size));
	packed = pack_part(packed, (uintptr_t)SECTION->name, name);
	packed = pack_part(packed, (uintptr_t)&SECTION->more, more);
	packed = pack_part(packed, (uintptr_t)&SECTION->extras, extras);
	packed = pack_part(packed, MAP_SMALL_STATE + PAGE_BYTES - sizes.state, sizes.state);
	packed = pack_part(packed, MAP_SMALL_HEAP, sizes.heap);
	pack_part(packed, MAP_SMALL_RUNTIME_HEAP, sizes.runtime_heap);
	return size;
}

__attribute__((noinline)) static uint32_t pack(void)
{
	if (SECTION->head.flags & PACKED_EXTRAS)
		tw__alarm_update();
	if (__builtin_expect(are_large(window_sizes()), 0))
		tw__page_windows();
	uint32_t size = pack_parts(window_sizes(), PACKED_ANY);
	return SECTION->head.flags & PACKED_PROCESS ? size + tw__process_pack() : size;
}

static inline void run_event(void)
{
	const struct tw_type *type = &__start_tw_types[SECTION->head.type];
	SECTION->fresh.flags = RESULT_EVENT;
	if (type->event)
		type->event(state_of(type));
}

/* Runs an event of any kind. Returns the size of the new packed state. */
__attribute__((noinline)) static uint32_t
run_in_general(const struct event_call *call, const struct packed_head *packed, uint32_t size)
{
	call = known_unpaged(call);
	packed = known_unpaged(packed);
	SECTION->plain_after = UINT64_MAX;
	if (size)
		unpack(packed, size, PACKED_ANY);
	if (!count_messages(call) || !size || SECTION->head.flags & PACKED_SPECIAL) {
		size = tw__run_special(call) ? pack() : 0;
	} else {
		allow_plain_sends();
		run_event();
		size = pack();
	}
	stop_translating_windows();
	return size;
}

/* The usual event of a process: its alarm or one message, with no timer or query to think of. */
static inline bool is_usual_for_process(const struct event_call *call,
					const struct packed_head *head)
{
	const struct message *message = first_message(call);
	return (head->flags & (PACKED_PROCESS | PACKED_ASKS | PACKED_ALARM)) == PACKED_PROCESS &&
	       (message->kind == MESSAGE_ALARM || is_message(message)) &&
	       next_message(message) == messages_end(call);
}

__attribute__((noinline)) static uint32_t
run_process(const struct event_call *call, const struct packed_head *packed, uint32_t size)
{
	call = known_unpaged(call);
	packed = known_unpaged(packed);
	bool has_message = is_message(first_message(call));
	SECTION->message_count = has_message;
	SECTION->fresh.flags = has_message ? RESULT_EVENT : 0;
	if (has_message && tw__process_pass_through(call, packed, size))
		return size + unread_bytes(first_message(call)->size);

	SECTION->plain_after = UINT64_MAX;
	unpack(packed, size, PACKED_ANY);
	tw__process_poll();
	size = SECTION->head.flags & PACKED_WAITING || tw__carry_on(PHASE_RUN) ? pack() : 0;
	stop_translating_windows();
	return size;
}

/* The usual event: messages for an object whose packed state is a head and a small state. */
static inline bool is_usual(const struct packed_head *head, uint32_t size)
{
	return size > sizeof *head && !has_options(head) &&
	       !are_large((struct window_sizes){ .state = size - sizeof *head });
}

static inline uint32_t run_usual(const struct event_call *call, const struct packed_head *packed,
				 uint32_t size)
{
	uint32_t state = size - sizeof(struct packed_head);
	const chunk *before = (const void *)packed;
	void *window = at_unpaged(MAP_SMALL_STATE + PAGE_BYTES - state);

	SECTION->plain_after = call->at.time;
	*(chunk *)&SECTION->head = *before;
	copy_many_chunks(window, before + 1, state);
	run_event();
	if (__builtin_expect(has_options(&SECTION->head), 0)) {
		size = pack();
		stop_translating_windows();
		return size;
	}
	copy_many_chunks(pack_head(tw__outbox_allocate(size)), window, state);
	return size;
}

/* A send that keeps the lookahead needs no other check, unless the model declares channels. */
static inline uint64_t last_key_to_check(const struct event_call *call)
{
	if (SECTION->head.flags & PACKED_CONNECTED)
		return UINT64_MAX;
	if (!(SECTION->head.flags & PACKED_PROMISED))
		return call->at.time;
	uint64_t first = time_key(SECTION->now + SECTION->more.lookahead);
	return first > call->at.time ? first - 1 : call->at.time;
}

/* Messages for an object whose flags are all PACKED_SIMPLE. */
static inline uint32_t run_simple(const struct event_call *call, const struct packed_head *packed,
				  uint32_t size)
{
	unpack(packed, size, PACKED_SIMPLE);
	SECTION->plain_after = last_key_to_check(call);
	run_event();
	struct window_sizes sizes = window_sizes();
	bool simple = !(SECTION->head.flags & ~PACKED_SIMPLE) && !are_large(sizes);
	size = __builtin_expect(simple, 1) ? pack_parts(sizes, PACKED_SIMPLE) : pack();
	stop_translating_windows();
	return size;
}

/* Takes the shortest way that suits the event. Returns the size of the new packed state. */
static inline uint32_t run_object(const struct event_call *call, const struct packed_head *packed,
				  uint32_t size)
{
	if (!size || packed->flags & ~PACKED_SIMPLE || !count_messages(call))
		return size && is_usual_for_process(call, packed)
			       ? run_process(call, packed, size)
			       : run_in_general(call, packed, size);
	return is_usual(packed, size) ? run_usual(call, packed, size)
				      : run_simple(call, packed, size);
}

/* Whether the event comes before every message that this batch has sent. */
static inline bool is_before_horizon(const struct event_call *call)
{
	return call->at.time < SECTION->horizon.time ||
	       (call->at.time == SECTION->horizon.time && call->at.order < SECTION->horizon.order);
}

/* Returns whether the batch goes on. Only then does the result need a checksum. */
static inline bool run_call(const struct event_call *call, const struct packed_head *packed,
			    uint32_t old_size, bool is_last)
{
	struct result *result = tw__outbox_allocate(sizeof *result);

	SECTION->fresh = (struct fresh){ 0 };
	SECTION->call = call;
	SECTION->phase = PHASE_EVENT;
	SECTION->now = key_time(call->at.time);
	uint32_t packed_size = run_object(call, packed, old_size);
	uint32_t size = SECTION->progress.cursor - (uint32_t)(uintptr_t)result;
	uint32_t flags = (uint16_t)SECTION->fresh.flags, messages = SECTION->message_count;

	result->size = size;
	result->packed_size = (uint16_t)packed_size;
	result->flags = (uint16_t)flags;
	result->messages = messages;
	/* An event that has changed pages may be beyond undoing, so none starts that tw_stop may
	 * have ruled out, or that might find the outbox filled by the others. */
	if (is_last || flags & RESULT_STOP || size > MIB / BATCH_MAX ||
	    !is_before_horizon((const void *)messages_end(call)))
		return false;
	/* The head's words are added here, as reading them back would wait for their stores. */
	uint32_t sum = sum_chunks(result + 1, size - sizeof *result) + size +
		       (packed_size | flags << 16) + messages;
	result->checksum = (uint32_t)(uintptr_t)call - sum;
	return true;
}

/* The object's latest packed state: in the event call, or in an earlier result of this batch. NULL
 * if that call destroyed the object, which ends the batch. If a stray write has damaged a result
 * that this walks over, the kernel finds its checksum wrong and discards the batch. */
static inline const struct packed_head *packed_for(const struct event_call *call, uint32_t *size)
{
	*size = call->packed_size;
	if (!call->follows)
		return (const void *)(call + 1);
	const char *end = at_address(MAP_OUTBOX);
	const struct result *result;
	uint32_t left = call->follows;
	do {
		result = (const void *)end;
		end += result->size;
	} while (--left);
	*size = result->packed_size;
	return *size ? (const void *)(end - *size) : NULL;
}

/* It starts a page, as an emulator follows a jump quickly only within one. */
__attribute__((used, aligned(PAGE_BYTES))) void tw__entry(void)
{
	const volatile struct batch_head *batch = at_address(MAP_INBOX);
	const struct event_call *call =
		(const void *)((const char *)at_address(MAP_INBOX + sizeof *batch) + batch->gap);

	SECTION->progress.done = 0;
	SECTION->progress.asked = 0;
	SECTION->progress.cause = CAUSE_NONE;
	SECTION->horizon = NEVER;
	if (!batch->calls) {
		SECTION->plain_after = UINT64_MAX;
		tw__run_setup();
		return;
	}
	SECTION->progress.cursor = MAP_OUTBOX;
	SECTION->outbox_end = MAP_OUTBOX + MAP_OUTBOX_SIZE;
	for (uint32_t done = 0; done < batch->calls;) {
		uint32_t size;
		const struct packed_head *packed = packed_for(call, &size);
		if (!packed)
			break;
		if (call->switches)
			switch_space(done);
		bool goes_on = run_call(call, packed, size, done + 1 == batch->calls);
		SECTION->progress.done = ++done;
		if (!goes_on)
			break;
		call = (const void *)messages_end(call);
	}
}
