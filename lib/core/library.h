/* What the files of the library's core share, with each other and with the folders above. */
#pragma once

#include "kernel/abi/alarm.h"
#include "lib/core/section.h"

#define SPAWNED_DIGITS 16U /* a spawned object is named TYPE#ID, with the id in hexadecimal */
#define STEPS_MAX 100000U  /* in a chain of zero-delay sends at one time */

/* The library's own kinds of message. Those from MESSAGE_CREATE to MESSAGE_QUERY end in a struct
 * names. Those from MESSAGE_QUERY to MESSAGE_REAP come in the later turns of an instant, and all
 * others in its first. */
enum library_message {
	MESSAGE_NAMED =
		MESSAGE_LIBRARY, /* from tw_send, to or from an object outside the topology */
	MESSAGE_DESTROY,
	MESSAGE_QUERY,
	MESSAGE_REPLY,
	MESSAGE_REAP,    /* ends a destroyed object, once no query can reach it any more */
	MESSAGE_RELAY,   /* a broadcast, on its way to a range of members; in a later turn */
	MESSAGE_RELAYED, /* the same, at one member */
	MESSAGE_ANSWER,  /* from a resource, to a process that asked for it */
};

#define PACKED_SPECIAL (PACKED_PROCESS | PACKED_ASKS) /* such objects need tw__run_special */

/* Sets these TOPOLOGY_ flags if the model's code can reach this line, whether or not it does. The
 * linker keeps the mark only then. */
#define MARK_USE(flags)                                                                            \
	do {                                                                                       \
		static const uint8_t mark __attribute__((section(".tw_marks"))) = (flags);         \
		__asm__ volatile("" : : "r"(&mark));                                               \
	} while (0)

/* In a comparison function: returns its result, unless a and b are equal. */
#define ORDER_BY(a, b)                                                                             \
	do {                                                                                       \
		if ((a) != (b))                                                                    \
			return (a) < (b) ? -1 : 1;                                                 \
	} while (0)

/* The sender's and receiver's names, where the topology does not hold them. Either may be empty. */
struct names {
	char from[NAME_BYTES], to[NAME_BYTES];
};

/* For an error's sake, a name that tw_find did not know carries the address of that call. It lies
 * in the name's last bytes, if they are free. */
#define CALL_SITE_AT (NAME_BYTES - sizeof(uint32_t))

static inline uint32_t call_site_of(const char name[NAME_BYTES])
{
	uint32_t address = 0;
	if (!name[CALL_SITE_AT - 1])
		__builtin_memcpy(&address, name + CALL_SITE_AT, sizeof address);
	return address;
}

/* A name that tw_find was given and the topology does not hold. */
struct found {
	tw_id id;
	char name[NAME_BYTES];
};

extern struct topology tw__topology;
extern uint32_t tw__setup_flags;  /* the result flags that tw_setup left */
extern uint16_t tw__packed_flags; /* the PACKED_ flags that every object of this model has */
extern const struct tw_type __start_tw_types[], __stop_tw_types[];

static inline const void *message_data(const struct message *message)
{
	return message + 1;
}

static inline const struct message *next_message(const struct message *message)
{
	return (const void *)((const char *)message + message_bytes(message));
}

static inline const struct message *first_message(const struct event_call *call)
{
	call = known_unpaged(call);
	return (const void *)((const char *)(call + 1) + call->packed_size);
}

static inline const struct message *messages_end(const struct event_call *call)
{
	call = known_unpaged(call);
	return (const void *)((const char *)call + call->size);
}

static inline bool is_message(const struct message *message)
{
	return message->kind == MESSAGE_EVENT || message->kind == MESSAGE_NAMED;
}

static inline const struct names *message_names(const struct message *message)
{
	const char *end = (const char *)message_data(message) + message->size;
	bool named = message->kind >= MESSAGE_CREATE && message->kind <= MESSAGE_QUERY;
	return named ? (const void *)(end - sizeof(struct names)) : NULL;
}

/* As the model sees it: 0 for a message from tw_setup or an initial object's init. */
static inline tw_time send_time(const struct message *message)
{
	return message->sent.time > TIME_INIT ? key_time(message->sent.time) : 0;
}

__attribute__((always_inline)) static inline tw_message public_view(const struct message *message)
{
	return (tw_message){
		.from = message->from,
		.sent = send_time(message),
		.selector = message->selector,
		.size = message->size - (message_names(message) ? sizeof(struct names) : 0),
		.data = message_data(message),
	};
}

static inline const struct message *header_of(const tw_message *message)
{
	return (const struct message *)message->data - 1;
}

static inline const struct tw_type *my_type(void)
{
	return &__start_tw_types[SECTION->head.type];
}

/* Lets tw_send take its short path, if the running object's sends need no check and no name. */
static inline void allow_plain_sends(void)
{
	if (!(SECTION->head.flags &
	      (PACKED_NAMED | PACKED_PROMISED | PACKED_CONNECTED | PACKED_ASKS)))
		SECTION->plain_after = SECTION->call->at.time;
}

/* No further event call of this batch will run. */
static inline void end_batch_here(void)
{
	SECTION->horizon = (struct instant){ 0 };
	SECTION->overtakes = 0;
}

/* Sets flags of PACKED_HAS_MORE, and so gives the object its packed_more if it had none. */
static inline void add_more_flags(uint16_t flags)
{
	if (!(SECTION->head.flags & PACKED_HAS_MORE))
		SECTION->more = (struct packed_more){ 0 };
	SECTION->head.flags |= flags;
}

/* The object has its extras from the first call of this. */
static inline struct extras *my_extras(void)
{
	if (!(SECTION->head.flags & PACKED_EXTRAS)) {
		add_more_flags(PACKED_EXTRAS);
		SECTION->extras = (struct extras){ .deadline = NEVER };
	}
	return &SECTION->extras;
}

/* A state ends where a region does, so that overrunning it by one byte faults. */
static inline void *state_of(const struct tw_type *type)
{
	bool small = type->tw_state_size <= SMALL_STATE_MAX;
	uintptr_t end = small ? MAP_SMALL_STATE + PAGE_BYTES : MAP_STATE + MAP_STATE_SIZE;
	return (void *)(end - type->tw_state_size);
}

/* Spreads every bit of x over the result. It is SplitMix64's finalizer. */
static inline uint64_t scramble(uint64_t x)
{
	x = (x ^ x >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
	x = (x ^ x >> 27) * UINT64_C(0x94d049bb133111eb);
	return x ^ x >> 31;
}

/* lib/event/entry.c */
void tw__entry(void);

/* outbox.c */
/* The last message in the outbox, if it is a report of this kind below the limit; or NULL. */
struct message *tw__open_report(enum report_kind kind, uint32_t limit);
/* Adds to such a report as many of the bytes as its limit allows, and says how many. */
size_t tw__report_grow(struct message *message, uint32_t limit, const void *bytes, size_t size);
/* Appends a message's header to the outbox, and returns where its payload goes. */
void *tw__message(tw_id to, struct instant at, uint32_t kind, int32_t selector, uint32_t size);
/* The same for a kind that ends in names, which it adds after those bytes. */
void *tw__named_message(tw_id to, struct instant at, uint32_t kind, int32_t selector,
			uint32_t size);
void tw__send(tw_id to, struct instant arrival, int32_t selector, const void *data, size_t size);
void tw__check_size(const char *what, size_t size); /* against MESSAGE_MAX */
/* The instant at which a send for this time arrives. It fails the event if there is none. */
struct instant tw__arrival(tw_time at);
/* The same, with errors that name the function that the model called. */
struct instant tw__arrival_for(const char *function, tw_time at);
struct instant tw__next_step(void); /* the instant at which a send with no delay arrives */

/* lib/event/lifetime.c: runs an event that is more than messages for a live object. Returns whether
 * the object lives on. */
bool tw__run_special(const struct event_call *call);
/* Runs the sections of the present instant that follow the finished one. Returns whether the
 * object lives on. */
bool tw__carry_on(enum phase finished);
/* Creates the object that tw__find has just found under that name. */
void tw__create(const struct found *object, const char *name, const char *type,
		struct instant arrival);

/* messages.c: pointers to the event call's messages and then NULL, at the far end of scratch. */
const struct message **tw__sorted_messages(const struct event_call *call,
					   int (*order)(const void *, const void *));

/* promise.c: tw__arrival, for a message that must keep to its sender's lookahead and channels. */
struct instant tw__promised_arrival(tw_id to, tw_time at);

/* names.c */
/* The id of a name that must be valid. It also gives the name without a member's index. */
tw_id tw__id_for_group(tw_id group, const char *name); /* that one, unless another group has it */
/* The group with this id, or the one of which it would be a member; or NULL. name may be NULL. */
const struct topology_entry *tw__group_of(tw_id id, const char *name);
void tw__find(const char *name, struct found *found); /* as tw_find, with the name without index */
tw_id tw__parse_name(const char *name, char base[NAME_BYTES]);
const char *tw__full_name(tw_id id, const char *base);
const char *tw__describe(tw_id id); /* its name if that is known, and otherwise its number */

/* setup.c */
void tw__run_setup(void);
uint32_t tw__marked_uses(void); /* the flags of every MARK_USE that was linked */
bool tw__is_empty_group(tw_id id);
int tw__type_index(const char *name);                        /* -1 if there is no such type */
uint32_t tw__type_for(const char *object, const char *type); /* fails if it is unusable */

/* run_file.c */
void tw__run_file_create(void);
void tw__run_file_tell(void);
_Noreturn void tw__reject_command(const struct input_command *command, const char *cause,
				  const char *name);

/* twos/start.c, which only a TWOS model is linked with */
void tw__twos_start(void);
