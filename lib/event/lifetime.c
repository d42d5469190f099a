/* An object's life, and the order of its sections within one instant: init, then the messages, then
 * term. Creation and destruction are messages, so they are undone as messages are.
 */
#include <string.h>

#include "lib/core/hooks.h"
#include "lib/process/process.h"
#include "lib/query/query.h"

/* A MESSAGE_CREATE holds this, then names. */
struct birth {
	char name[NAME_BYTES];
	uint32_t type;
};

/* The linker keeps the mark only if the model can reach a call of this function. That is how
 * tw__run_setup learns that objects may be created or destroyed. */
static void mark_lifetimes(void)
{
	static const char mark __attribute__((section(".tw_lifetimes"))) = 1;
	__asm__ volatile("" : : "r"(&mark));
}

tw_id tw__create(const char *name, const char *type, struct instant arrival)
{
	struct birth birth;
	tw_id id = tw_find(name);
	mark_lifetimes();
	tw__parse_name(name, birth.name);
	birth.type = tw__type_for(name, type);
	if (!is_never(arrival))
		memcpy(tw__named_message(id, arrival, MESSAGE_CREATE, 0, sizeof birth), &birth,
		       sizeof birth);
	return id;
}

tw_id tw_create(const char *name, const char *type, tw_time at)
{
	return tw__create(name, type, tw__promised_arrival(tw_find(name), at));
}

void tw_destroy(tw_id object, tw_time at)
{
	struct instant arrival = tw__promised_arrival(object, at);
	mark_lifetimes();
	if (!is_never(arrival))
		tw__named_message(object, arrival, MESSAGE_DESTROY, 0, 0);
}

static bool has_message(uint32_t kind)
{
	const struct event_call *call = SECTION->call;
	for (const struct message *each = first_message(call); each < messages_end(call);
	     each = next_message(each))
		if (each->kind == kind)
			return true;
	return false;
}

static void initialize_object(uint32_t type_index, uint64_t seed)
{
	const struct tw_type *type = &__start_tw_types[type_index];
	SECTION->head.stream = scramble(tw_me() ^ scramble(seed));
	SECTION->head.type = (uint16_t)type_index;
	SECTION->head.flags |= tw__packed_flags | (type->run ? PACKED_PROCESS : 0) |
			       (type->query ? PACKED_ANSWERS : 0);
	SECTION->more = (struct packed_more){ 0 };
	if (type->tw_state_size <= SMALL_STATE_MAX) {
		uint32_t bytes = whole_chunks((uint32_t)type->tw_state_size);
		memset((void *)(uintptr_t)(MAP_SMALL_STATE + PAGE_BYTES - bytes), 0, bytes);
	}
	if (type->run)
		tw__process_create();
	if (type->query)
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
	return a->kind == MESSAGE_CREATE ? memcmp(a + 1, b + 1, sizeof(struct birth)) : 0;
}

_Noreturn static void fail_created_twice(const struct message *creation, const char *living)
{
	const struct birth *birth = message_data(creation);
	const char *name = tw__full_name(tw_me(), birth->name);
	if (strcmp(birth->name, living) != 0)
		tw_fail("\"%s\" and \"%s\" are two names with one id", name,
			tw__full_name(tw_me(), living));
	tw_fail("%s created %s, which already exists", sender_name(creation), name);
}

/* A name that is destroyed and created again gets a new random stream. */
static void create_object(const struct event_call *call)
{
	const struct topology_entry *entry = topology_object(&tw__topology, call->object);
	bool exists = call->packed_size;
	for (const struct message **message = tw__sorted_messages(call, compare); *message;
	     message++) {
		const struct birth *birth = message_data(*message);
		if ((*message)->kind != MESSAGE_CREATE)
			continue;
		if (exists)
			fail_created_twice(*message, entry ? entry->name : SECTION->name);
		exists = true;
		memcpy(SECTION->name, birth->name, NAME_BYTES);
		SECTION->head.flags = entry ? 0 : PACKED_NAMED;
		initialize_object(birth->type,
				  INPUT_BLOCK->seed ^
					  scramble(call->at.time + scramble(call->at.order)));
	}
}

/* A process may be destroyed before its alarm rings. Any other message needs a receiver. */
static void check_undelivered(const struct event_call *call)
{
	const struct message *first = NULL;
	const char *receiver = NULL;
	for (const struct message **message = tw__sorted_messages(call, compare); *message;
	     message++) {
		const struct names *names = message_names(*message);
		if (!first && (*message)->kind != MESSAGE_ALARM)
			first = *message;
		if (!receiver && names && names->to[0])
			receiver = tw__full_name(call->object, names->to);
	}
	if (first)
		tw_fail("%s %s %s, which does not exist", sender_name(first),
			first->kind == MESSAGE_DESTROY ? "destroyed" : "sent a message to",
			receiver ? receiver : tw__describe(call->object));
}

/* This and receive() each return false if its section now waits for a reply. */
static bool run_section(enum phase phase, void (*section)(void *state))
{
	SECTION->phase = phase;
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
	return !SECTION->message_count || run_section(PHASE_EVENT, my_type()->event);
}

/* A destroyed object that has a query section stays to answer until its last instant is over. */
bool tw__carry_on(enum phase finished)
{
	struct instant at = SECTION->call->at;
	if (finished == PHASE_INIT && !receive())
		return true;
	bool destroyed = has_message(MESSAGE_DESTROY);
	if (finished != PHASE_TERM && (destroyed || at.time == TIME_TERM) &&
	    !run_section(PHASE_TERM, my_type()->term))
		return true;
	if (!destroyed || !(SECTION->head.flags & PACKED_ANSWERS))
		return !destroyed;
	tw__message(tw_me(), (struct instant){ at.time, at.order | UINT32_MAX }, MESSAGE_BURIAL, 0,
		    0);
	return true;
}

static bool take_first_turn(const struct event_call *call)
{
	const struct message *message = first_message(call);
	bool newborn = !call->packed_size;

	if (message->kind == MESSAGE_INIT) {
		SECTION->now = 0;
		SECTION->fresh.flags = tw__setup_flags;
		initialize_object(topology_object(&tw__topology, call->object)->type,
				  INPUT_BLOCK->seed);
	} else if (message->kind == MESSAGE_TERM) {
		memcpy(&SECTION->now, message_data(message), sizeof SECTION->now);
	} else if (has_message(MESSAGE_CREATE)) {
		create_object(call);
	} else if (newborn) {
		check_undelivered(call);
		return false;
	}
	if (SECTION->message_count)
		SECTION->fresh.flags |= RESULT_EVENT;
	if (SECTION->head.flags & PACKED_ASKS)
		tw__hold_messages();
	return (newborn && !run_section(PHASE_INIT, my_type()->init)) || tw__carry_on(PHASE_INIT);
}

/* An object that still waits in an earlier instant ignores the event call. The reply will be a
 * straggler, and the event call will run again after it. */
__attribute__((noinline)) bool tw__run_special(const struct event_call *call)
{
	uint32_t kind = first_message(call)->kind, message_count = SECTION->message_count;
	if (!call->packed_size)
		SECTION->head = (struct packed_head){ 0 };
	if (SECTION->head.flags & PACKED_ASKS && !tw__enter_instant())
		return true;
	bool later = kind >= MESSAGE_QUERY && kind <= MESSAGE_BURIAL;
	bool lives = later ? tw__take_turn(call) : take_first_turn(call);
	SECTION->call = call;
	SECTION->message_count = message_count;
	return lives;
}

__attribute__((weak)) tw_time tw__process_latest_read(void)
{
	return my_process()->latest_read;
}
