/* The model's entry point: runs a batch of events, one after another, in one visit to user mode.
 *
 * Each object's packed state is unpacked into the same windows and packed again afterwards, so
 * while an event runs, no other object's state is at an address that the event has been given.
 */
#include "lib/core/library.h"

static uint32_t small_state_bytes(void)
{
	size_t size = __start_tw_types[SECTION->head.type].tw_state_size;
	return size <= SMALL_STATE_MAX ? whole_chunks((uint32_t)size) : 0;
}

static inline const char *unpack_part(const char *packed, uintptr_t window, uint32_t bytes)
{
	if (bytes)
		copy_chunks((void *)window, packed, bytes);
	return packed + bytes;
}

static inline char *pack_part(char *packed, uintptr_t window, uint32_t bytes)
{
	if (bytes)
		copy_chunks(packed, (const void *)window, bytes);
	return packed + bytes;
}

static inline uint32_t name_bytes(void)
{
	return SECTION->head.flags & PACKED_NAMED ? NAME_BYTES : 0;
}

static inline uint32_t more_bytes(void)
{
	return SECTION->head.flags & PACKED_MORE ? sizeof SECTION->more : 0;
}

static inline bool has_extras(const struct packed_head *head)
{
	return head->flags || head->heap_used || head->runtime_heap_used;
}

/* A packed state holds, in order: its head, the name and the packed_more if the head's flags say
 * so, the small state, the small heap and the small runtime heap. */
static inline void unpack(const struct packed_head *head)
{
	const char *packed =
		unpack_part((const char *)head, (uintptr_t)&SECTION->head, sizeof SECTION->head);
	uint32_t state = small_state_bytes();
	bool extras = has_extras(&SECTION->head);
	if (extras) {
		packed = unpack_part(packed, (uintptr_t)SECTION->name, name_bytes());
		packed = unpack_part(packed, (uintptr_t)&SECTION->more, more_bytes());
	}
	packed = unpack_part(packed, MAP_SMALL_STATE + PAGE_BYTES - state, state);
	if (extras) {
		packed = unpack_part(packed, MAP_SMALL_HEAP, SECTION->head.heap_used);
		unpack_part(packed, MAP_SMALL_RUNTIME_HEAP, SECTION->head.runtime_heap_used);
	}
}

__attribute__((noinline)) static uint32_t pack(void)
{
	uint32_t state = small_state_bytes(), size = sizeof SECTION->head + state;
	bool extras = has_extras(&SECTION->head);
	if (extras)
		size += name_bytes() + more_bytes() + SECTION->head.heap_used +
			SECTION->head.runtime_heap_used;
	char *packed = pack_part(tw__outbox_allocate(size), (uintptr_t)&SECTION->head,
				 sizeof SECTION->head);
	if (extras) {
		packed = pack_part(packed, (uintptr_t)SECTION->name, name_bytes());
		packed = pack_part(packed, (uintptr_t)&SECTION->more, more_bytes());
	}
	packed = pack_part(packed, MAP_SMALL_STATE + PAGE_BYTES - state, state);
	if (extras) {
		packed = pack_part(packed, MAP_SMALL_HEAP, SECTION->head.heap_used);
		pack_part(packed, MAP_SMALL_RUNTIME_HEAP, SECTION->head.runtime_heap_used);
	}
	return size;
}

/* Counts the event call's messages, and says whether it holds nothing else. */
static inline bool count_messages(const struct event_call *call)
{
	const struct message *message = first_message(call), *end = messages_end(call);
	uint32_t count = 0;
	bool plain = true;
	for (; message < end; message = next_message(message)) {
		if (is_message(message))
			count++;
		else
			plain = false;
	}
	SECTION->message_count = count;
	return plain;
}

static inline void run_event(void)
{
	const struct tw_type *type = &__start_tw_types[SECTION->head.type];
	SECTION->fresh.flags = RESULT_EVENT;
	if (type->event)
		type->event(state_of(type));
}

/* Runs an event of any kind. Returns the size of the new packed state. */
__attribute__((noinline)) static uint32_t run_in_general(const struct event_call *call,
							 const struct packed_head *packed)
{
	SECTION->plain_after = UINT64_MAX;
	if (call->packed_size)
		unpack(packed);
	if (!count_messages(call) || !call->packed_size || SECTION->head.flags & PACKED_SPECIAL)
		return tw__run_special(call) ? pack() : 0;
	if (!SECTION->head.flags)
		SECTION->plain_after = call->at.time;
	run_event();
	return pack();
}

/* The usual event: messages for an object whose packed state is a head and a small state. */
static inline bool is_usual(const struct event_call *call, const struct packed_head *head)
{
	return call->packed_size > sizeof *head && !has_extras(head) && count_messages(call);
}

static inline uint32_t run_usual(const struct event_call *call, const struct packed_head *packed)
{
	uint32_t size = call->packed_size, state = size - sizeof(struct packed_head);
	const chunk *before = (const void *)packed;
	void *window = (void *)(uintptr_t)(MAP_SMALL_STATE + PAGE_BYTES - state);

	SECTION->plain_after = call->at.time;
	*(chunk *)&SECTION->head = *before;
	copy_chunks(window, before + 1, state);
	run_event();
	if (__builtin_expect(has_extras(&SECTION->head), 0))
		return pack();
	chunk *after = tw__outbox_allocate(size);
	*after = *(chunk *)&SECTION->head;
	copy_chunks(after + 1, window, state);
	return size;
}

static inline void run_call(const struct event_call *call, const struct packed_head *packed)
{
	struct result *result = tw__outbox_allocate(sizeof *result);

	SECTION->fresh = (struct fresh){ 0 };
	SECTION->call = call;
	SECTION->phase = PHASE_EVENT;
	SECTION->now = key_time(call->at.time);
	uint32_t packed_size =
		is_usual(call, packed) ? run_usual(call, packed) : run_in_general(call, packed);
	uint32_t size = SECTION->progress.cursor - (uint32_t)(uintptr_t)result;
	uint32_t flags = (uint16_t)SECTION->fresh.flags, messages = SECTION->message_count;
	/* The head's words are added here, as reading them back would wait for their stores. */
	uint32_t sum = sum_chunks(result + 1, size - sizeof *result) + size +
		       (packed_size | flags << 16) + messages;

	result->size = size;
	result->packed_size = (uint16_t)packed_size;
	result->flags = (uint16_t)flags;
	result->messages = messages;
	result->checksum = (uint32_t)(uintptr_t)call - sum;
}

/* The object's latest packed state: in the event call, or in an earlier result of this batch. NULL
 * if its size has changed, which ends the batch. If a stray write has damaged a result that this
 * walks over, the kernel finds its checksum wrong and discards the batch. */
static inline const struct packed_head *packed_for(const struct event_call *call)
{
	if (!call->follows)
		return (const void *)(call + 1);
	const char *end = at_address(MAP_OUTBOX);
	const struct result *result;
	uint32_t left = call->follows;
	do {
		result = (const void *)end;
		end += result->size;
	} while (--left);
	return result->packed_size == call->packed_size ? (const void *)(end - call->packed_size)
							: NULL;
}

/* Whether the event comes before every message that this batch has sent. */
static inline bool is_before_horizon(const struct event_call *call)
{
	return call->at.time < SECTION->horizon.time ||
	       (call->at.time == SECTION->horizon.time && call->at.order < SECTION->horizon.order);
}

/* It starts a page, as an emulator follows a jump quickly only within one. */
__attribute__((used, aligned(PAGE_BYTES))) void tw__entry(void)
{
	const struct batch_head *batch = at_address(MAP_INBOX);
	const struct event_call *call = (const void *)((const char *)(batch + 1) + batch->gap);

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
	for (uint32_t done = 0; done < batch->calls && is_before_horizon(call);) {
		const struct packed_head *packed = packed_for(call);
		if (!packed)
			break;
		run_call(call, packed);
		SECTION->progress.done = ++done;
		call = (const void *)messages_end(call);
	}
}
