/* The model's entry point: runs a batch of events, one after another, in one visit to user mode.
 *
 * Each object's packed state is unpacked into the same windows and packed again afterwards, so
 * while an event runs, no other object's state is at an address that the event has been given.
 */
#include "kernel/abi/loan.h"
#include "lib/arch/space.h"
#include "lib/event/event.h"
#include "lib/event/packed.h"
#include "lib/process/process.h"

/* Whether the packed state is more than a head and a small state. */
static inline bool has_options(const struct packed_head *head)
{
	return head->flags || head->heap_used || head->runtime_heap_used;
}

__attribute__((noinline)) static uint32_t pack(const struct event_call *call,
					       const struct packed_head *old)
{
	return pack_any(known_unpaged(call), old);
}

static inline void run_event(void)
{
	const struct tw_type *type = my_type();
	SECTION->fresh.flags = RESULT_EVENT;
	if (type->event)
		type->event(state_of(type));
}

/* Runs an event of any kind. This and the other ways to run one return its result's packed_size. */
__attribute__((noinline)) static uint32_t
run_in_general(const struct event_call *call, const struct packed_head *packed, uint32_t size)
{
	call = known_unpaged(call);
	packed = known_unpaged(packed);
	SECTION->plain_after = UINT64_MAX;
	if (size)
		unpack(packed, size, PACKED_ANY);
	if (!count_messages(call) || !size || SECTION->head.flags & PACKED_SPECIAL) {
		size = tw__run_special(call) ? pack(call, packed) : 0;
	} else {
		allow_plain_sends();
		run_event();
		size = pack(call, packed);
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

__attribute__((noinline, aligned(PAGE_BYTES))) static uint32_t
run_process(const struct event_call *call, const struct packed_head *packed, uint32_t size)
{
	call = known_unpaged(call);
	packed = known_unpaged(packed);
	bool has_message = is_message(first_message(call));
	SECTION->message_count = has_message;
	SECTION->fresh.flags = has_message ? RESULT_EVENT : 0;
	uint32_t passed = has_message ? tw__process_pass_through(call, packed, size) : 0;
	if (passed)
		return passed;

	SECTION->plain_after = UINT64_MAX;
	unpack(packed, size, PACKED_ANY);
	tw__process_poll();
	bool lives = SECTION->head.flags & PACKED_WAITING || tw__carry_on(PHASE_RUN);
	size = lives ? pack_any(call, packed) : 0;
	stop_translating_windows();
	return size;
}

/* The usual event: messages for an object whose packed state is a head and a small state. */
static inline bool is_usual(const struct packed_head *head, uint32_t size)
{
	uint32_t state = size - (uint32_t)sizeof *head;
	return state - 1 < (TRANSLATES ? COPIED_MAX : SMALL_STATE_MAX) && !has_options(head);
}

static inline uint32_t run_usual(const struct event_call *call, const struct packed_head *packed,
				 uint32_t size)
{
	const struct tw_type *type = &__start_tw_types[packed->type];
	uint32_t state = size - sizeof(struct packed_head);
	void *window = at_unpaged(state_window(state));

	SECTION->plain_after = call->at.time;
	SECTION->fresh.flags = RESULT_EVENT;
	*(chunk *)&SECTION->head = *(const chunk *)packed;
	copy_many_chunks(window, packed + 1, state);
	if (type->event)
		type->event((void *)state_window((uint32_t)type->tw_state_size));
	if (__builtin_expect(has_options(&SECTION->head), 0)) {
		size = pack(call, packed);
		stop_translating_windows();
		return size;
	}
	copy_many_chunks(pack_head(outbox_allocate(size)), window, state);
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
	size = __builtin_expect(simple, 1) ? pack_parts(call, packed, sizes, PACKED_SIMPLE)
					   : pack(call, packed);
	stop_translating_windows();
	return size;
}

/* Takes the shortest way that suits the event. */
static inline uint32_t run_object(const struct event_call *call, const struct packed_head *packed,
				  uint32_t size)
{
	if (__builtin_expect(is_usual(packed, size), 1))
		return count_messages(call) ? run_usual(call, packed, size)
					    : run_in_general(call, packed, size);
	if (size && is_usual_for_process(call, packed))
		return run_process(call, packed, size);
	if (size && !(packed->flags & ~PACKED_SIMPLE) && count_messages(call))
		return run_simple(call, packed, size);
	return run_in_general(call, packed, size);
}

/* Whether the event comes before every message that this batch has sent, or may overtake them. */
static inline bool may_run(const struct event_call *call)
{
	const struct instant *horizon = &SECTION->horizon;
	if (__builtin_expect(call->at.time < horizon->time, 1) ||
	    (call->at.time == horizon->time && call->at.order < horizon->order))
		return true;
	return SECTION->overtakes && SECTION->overtakes--;
}

/* Returns whether the batch goes on. Only then does the result need a checksum. The outbox has room
 * for the result's head, as only a small result lets another follow. */
static inline bool run_call(const struct event_call *call, const struct packed_head *packed,
			    uint32_t old_size)
{
	const volatile struct batch_head *batch = at_address(MAP_INBOX);
	struct result *result = at_unpaged(SECTION->progress.cursor);

	SECTION->progress.cursor += sizeof *result;
	SECTION->fresh = (struct fresh){ 0 };
	SECTION->call = call;
	SECTION->phase = PHASE_EVENT;
	SECTION->now = key_time(call->at.time);
	uint32_t packed_size = run_object(call, packed, old_size);
	uint32_t size = SECTION->progress.cursor - address_of(result);
	uint32_t flags = SECTION->fresh.flags, messages = SECTION->message_count;
	uint32_t second_word = packed_size | flags << 16;

	result->size = size;
	result->packed_size_and_flags = second_word;
	result->messages = messages;
	/* An event that has changed pages may be beyond undoing, so none starts that tw_stop may
	 * have ruled out, or that might find the outbox filled by the others. */
	if (++SECTION->progress.done >= batch->calls || flags & RESULT_STOP ||
	    size > MIB / BATCH_MAX || !may_run((const void *)messages_end(call)))
		return false;
	/* The head's words are added here, as reading them back would wait for their stores. */
	result->checksum = address_of(call) - size - second_word - messages -
			   sum_chunks(result + 1, size - sizeof *result);
	return true;
}

/* The packed state in the result of the call with this number, from 1. If a stray write has damaged
 * a result that this walks over, the kernel finds its checksum wrong and discards the batch. */
static inline const struct packed_head *earlier_packed(uint32_t number, uint32_t *size)
{
	const char *end = at_unpaged(MAP_OUTBOX);
	const struct result *result;
	do {
		result = (const void *)end;
		end += result->size;
	} while (--number);
	*size = result->packed_size;
	return (const void *)(end - *size);
}

/* It starts a page, as an emulator follows a jump quickly only within one. */
__attribute__((used, aligned(PAGE_BYTES))) void tw__entry(void)
{
	const struct batch_head *batch = at_address(MAP_INBOX);
	const struct event_call *call = at_unpaged(MAP_INBOX + sizeof *batch + batch->gap);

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
	SECTION->overtakes = batch->overtakes;
	for (;; call = (const void *)messages_end(call)) {
		const struct packed_head *packed = (const void *)(call + 1);
		uint32_t size = call->packed_size;
		if (call->follows | call->flags) {
			const struct loan *loan = (const void *)packed;
			if (call->flags & CALL_LENDS) {
				packed = at_unpaged((uintptr_t)loan->address);
				size = loan->size;
			}
			if (call->follows)
				packed = earlier_packed(call->follows, &size);
			if (call->follows && !size)
				return; /* the earlier call has destroyed the object */
			if (call->flags & CALL_SWITCHES)
				switch_space(SECTION->progress.done);
		}
		if (!run_call(call, known_unpaged(packed), size))
			return;
	}
}
