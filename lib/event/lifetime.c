/* An object's life, and the order of its sections within one instant: init, then the messages, then
 * term. Creation and destruction are messages, so they are undone as messages are.
 */
#include <string.h>

#include "lib/core/diagnostics.h"
#include "lib/event/event.h"
#include "lib/heap/windows.h"
#include "lib/process/process.h"
#include "lib/query/query.h"
#include "lib/resource/resource.h"
#include "lib/timer/timer.h"

void tw__create(const struct found *object, const char *name, const char *type,
		struct instant arrival)
{
	uint32_t index = tw__type_for(name, type);
	MARK_USE(TOPOLOGY_LIFETIMES);
	if (is_never(arrival))
		return;
	struct creation *creation =
		tw__named_message(object->id, arrival, MESSAGE_CREATE, 0, sizeof *creation);
	memcpy(creation->name, object->name, NAME_BYTES);
	creation->type = index;
}

tw_id tw_create(const char *name, const char *type, tw_time at)
{
	struct found object;
	tw__find(name, &object);
	tw__create(&object, name, type, tw__promised_arrival(object.id, at));
	return object.id;
}

void tw_destroy(tw_id object, tw_time at)
{
	struct instant arrival = tw__promised_arrival(object, at);
	if (tw__resource_hooks && tw__resource_hooks->group_of(object))
		tw_fail("tw_destroy of %s: a resource lasts for the whole run",
			tw__describe(object));
	MARK_USE(TOPOLOGY_LIFETIMES);
	if (!is_never(arrival))
		tw__named_message(object, arrival, MESSAGE_DESTROY, 0, 0);
}

#define KIND_BIT(kind) (1U << (kind))

/* A KIND_BIT for each kind of message in the present event call. */
static uint32_t kinds_present(void)
{
	const struct event_call *call = SECTION->call;
	uint32_t kinds = 0;
	for (const struct message *each = first_message(call); each < messages_end(call);
	     each = next_message(each))
		kinds |= KIND_BIT(each->kind);
	return kinds;
}

static void initialize_object(uint32_t type_index, uint64_t seed)
{
	const struct tw_type *type = &__start_tw_types[type_index];
	SECTION->head.stream = scramble(tw_me() ^ scramble(seed));
	SECTION->head.type = (uint16_t)type_index;
	bool answers = type->query && tw__packed_flags & PACKED_ASKS;
	SECTION->head.flags |= tw__packed_flags | (type->run ? PACKED_PROCESS : 0) |
			       (answers ? PACKED_SNAPSHOT : 0);
	SECTION->more = (struct packed_more){ 0 };
	if (type->tw_state_size <= SMALL_STATE_MAX) {
		uint32_t bytes = whole_chunks((uint32_t)type->tw_state_size);
		zero_chunks(at_unpaged(state_window(bytes)), bytes);
	}
	if (type->run)
		tw__process_create();
	if (answers)
		tw__queries_create()->newborn = true;
}

static const char *sender_name(const struct message *message)
{
	return message->from == TW_NOBODY ? "tw_setup" : tw__describe(message->from);
}

/* Messages come in no given order, so an error that could name several sorts them first. */
static int compare(const void *left, const void *right)
{
	const struct message *a = *(const struct message *const *)left;
	const struct message *b = *(const struct message *const *)right;
	ORDER_BY(a->from, b->from);
	ORDER_BY(a->kind, b->kind);
	return a->kind == MESSAGE_CREATE ? memcmp(a + 1, b + 1, sizeof(struct creation)) : 0;
}

_Noreturn static void fail_created_twice(const struct message *message, const char *living)
{
	const struct creation *creation = message_data(message);
	const char *name = tw__full_name(tw_me(), creation->name);
	if (strcmp(creation->name, living) != 0)
		tw_fail("\"%s\" and \"%s\" are two names with one id", name,
			tw__full_name(tw_me(), living));
	tw_fail("%s created %s, which already exists", sender_name(message), name);
}

/* A name that is destroyed and created again gets a new random stream. */
static void create_object(const struct event_call *call, bool exists)
{
	const struct topology_entry *entry = topology_object(&tw__topology, call->object);
	for (const struct message **message = tw__sorted_messages(call, compare); *message;
	     message++) {
		const struct creation *creation = message_data(*message);
		if ((*message)->kind != MESSAGE_CREATE)
			continue;
		if (exists)
			fail_created_twice(*message, entry ? entry->name : SECTION->name);
		exists = true;
		memcpy(SECTION->name, creation->name, NAME_BYTES);
		SECTION->head.flags = entry ? 0 : PACKED_NAMED;
		initialize_object(creation->type,
				  stream_seed() ^
					  scramble(call->at.time + scramble(call->at.order)));
		size_t state = (*message)->size - sizeof *creation - sizeof(struct names);
		if (state)
			memcpy(state_of(my_type()), creation + 1, state);
	}
}

/* An object may be destroyed before its alarm rings, or a resource answers it. Any other message
 * needs a receiver. */
static void check_undelivered(const struct event_call *call)
{
	const struct message *first = NULL;
	const char *receiver = NULL;
	for (const struct message **message = tw__sorted_messages(call, compare); *message;
	     message++) {
		const struct names *names = message_names(*message);
		if (!first && (*message)->kind != MESSAGE_ALARM &&
		    (*message)->kind != MESSAGE_ANSWER)
			first = *message;
		if (!receiver && names && names->to[0])
			receiver = tw__full_name(call->object, names->to);
	}
	if (first)
		tw__fail_undelivered(first, receiver ? receiver : tw__describe(call->object));
}

/* This and receive() each return false if its section now waits for a reply. */
static bool run_section(enum phase phase, void (*section)(void *state))
{
	SECTION->phase = phase;
	SECTION->plain_after = UINT64_MAX;
	if (phase == PHASE_EVENT)
		allow_plain_sends();
	if (section && SECTION->head.flags & PACKED_ASKS)
		return tw__coroutine_start(section);
	if (section)
		section(state_of(my_type()));
	return true;
}

static bool receive(void)
{
	if (SECTION->head.flags & PACKED_PROCESS)
		return SECTION->call->at.time == TIME_TERM || tw__process_poll();
	if (!SECTION->message_count && (!deadline_reached() || SECTION->call->at.time == TIME_TERM))
		return true;
	SECTION->fresh.flags |= RESULT_EVENT;
	return run_section(PHASE_EVENT, my_type()->event);
}

/* A spawned process ends when it returns. */
static bool is_destroyed(void)
{
	uint32_t process = SECTION->head.flags & (PACKED_PROCESS | PACKED_WAITING);
	return kinds_present() & KIND_BIT(MESSAGE_DESTROY) ||
	       (process == PACKED_PROCESS && is_anchored(tw_me()));
}

/* A destroyed object that has a query section stays to answer until its last instant is over. */
bool tw__carry_on(enum phase finished)
{
	struct instant at = SECTION->call->at;
	if (finished == PHASE_INIT && !receive())
		return true;
	bool destroyed = is_destroyed();
	if (finished != PHASE_TERM && (destroyed || at.time == TIME_TERM) &&
	    !run_section(PHASE_TERM, my_type()->term))
		return true;
	if (!destroyed)
		return true;
	if (tw__resource_hooks && SECTION->head.flags & PACKED_PROCESS)
		tw__resource_hooks->on_destroy();
	if (!(SECTION->head.flags & PACKED_ANSWERS))
		return false;
	tw__message(tw_me(), (struct instant){ at.time, at.order | UINT32_MAX }, MESSAGE_REAP, 0,
		    0);
	return true;
}

/* Replaces the event call with one in scratch, in which the timers that are due and any broadcasts
 * are ordinary messages. Blocks of scratch lie end to end, so together they make one call. */
static void gather_messages(const struct event_call *call)
{
	struct event_call *gathered = tw__scratch(sizeof *gathered);
	for (const struct message *each = first_message(call); each < messages_end(call);
	     each = next_message(each)) {
		if (each->kind == MESSAGE_RELAYED)
			tw__unwrap_relayed(each);
		else
			copy_message(tw__scratch(message_bytes(each)), each, message_bytes(each));
	}
	if (call->at.time != TIME_TERM)
		tw__timers_deliver();
	*gathered =
		(struct event_call){ .at = call->at,
				     .object = call->object,
				     .size = address_of(tw__scratch(0)) - address_of(gathered) };
	SECTION->call = gathered;
	count_messages(gathered);
}

static void take_answers(const struct event_call *call)
{
	for (const struct message *each = first_message(call); each < messages_end(call);
	     each = next_message(each))
		if (each->kind == MESSAGE_ANSWER)
			tw__resource_hooks->on_answer(each);
}

static bool take_first_turn(bool exists)
{
	const struct event_call *call = SECTION->call;
	uint32_t kinds = kinds_present();

	if (tw__resource_hooks && kinds & KIND_BIT(MESSAGE_ANSWER))
		take_answers(call);
	if (kinds & KIND_BIT(MESSAGE_INIT)) {
		SECTION->now = 0;
		SECTION->fresh.flags = tw__setup_flags;
		initialize_object(topology_object(&tw__topology, call->object)->type,
				  stream_seed());
	} else if (kinds & KIND_BIT(MESSAGE_TERM)) {
		memcpy(&SECTION->now, message_data(first_message(call)), sizeof SECTION->now);
	} else if (kinds & KIND_BIT(MESSAGE_CREATE)) {
		create_object(call, exists);
	} else if (!exists) {
		check_undelivered(call);
		return false;
	}
	if (SECTION->message_count)
		SECTION->fresh.flags |= RESULT_EVENT;
	if (SECTION->head.flags & PACKED_ASKS)
		tw__hold_messages();
	bool lives =
		(!exists && !run_section(PHASE_INIT, my_type()->init)) || tw__carry_on(PHASE_INIT);
	if (SECTION->head.flags & PACKED_ASKS)
		tw__note_changes();
	return lives;
}

/* An object that has no term section and is never queried needs no snapshot even then. */
static bool meets_queries_at_end(const struct event_call *call)
{
	return tw__topology.flags & TOPOLOGY_END_QUERIES && call->packed_size &&
	       !(SECTION->head.flags & PACKED_ASKS) &&
	       (first_message(call)->kind != MESSAGE_TERM || my_type()->term);
}

/* An object that still waits in an earlier instant ignores the event call. The reply will be a
 * straggler, and the event call will run again after it. */
__attribute__((noinline)) bool tw__run_special(const struct event_call *call)
{
	uint32_t kind = first_message(call)->kind;
	if (!call->packed_size)
		SECTION->head = (struct packed_head){ 0 };
	if (kind == MESSAGE_RELAY) {
		tw__relay(call);
		return false;
	}
	if (tw__topology.flags & (TOPOLOGY_QUERIES | TOPOLOGY_END_QUERIES))
		tw__changes_begin_call(call);
	if (call->at.time == TIME_TERM && meets_queries_at_end(call))
		tw__queries_begin();
	if (SECTION->head.flags & PACKED_ASKS && !tw__enter_instant())
		return true;
	bool later = kind >= MESSAGE_QUERY && kind <= MESSAGE_REAP;
	if (!later &&
	    (kinds_present() & KIND_BIT(MESSAGE_RELAYED) || !before(call->at, tw__timers_next())))
		gather_messages(call);

	uint32_t message_count = SECTION->message_count;
	bool lives = later ? tw__take_turn(call) : take_first_turn(call->packed_size);
	SECTION->call = call;
	SECTION->message_count = message_count;
	return lives;
}
