/* How the kernel runs events. It writes a batch of event calls to the inbox and enters the model
 * once; the model's library runs them in turn and appends a result for each, with a
 * checksum, to the outbox.
 *
 * Every record is a whole number of chunks of 16 bytes. Checkpoints carry linked models, so a
 * change to anything in kernel/abi/ that an older model would notice needs a new CALL_VERSION.
 */
#pragma once

#include <stddef.h>

#include "kernel/abi/instant.h"
#include "kernel/abi/model_header.h"

#define NAME_BYTES 32U                        /* with the final NUL */
#define MESSAGE_MAX 65536U                    /* bytes that a model may send at once */
#define MESSAGE_SIZE_MAX (MESSAGE_MAX + 128U) /* a message and what the library adds to it */
#define BATCH_MAX 64U                         /* event calls */
#define PACKED_MAX 16384U                     /* bytes in a packed state */

typedef uint32_t chunk __attribute__((vector_size(16), may_alias));

/* Rounds a size up to a multiple of a chunk. */
static inline uint32_t whole_chunks(uint32_t bytes)
{
	return (bytes + 15) & ~15U;
}

/* Copies at least one chunk. */
static inline void copy_chunks(void *to, const void *from, uint32_t bytes)
{
	chunk *out = to;
	const chunk *in = from, *end = (const void *)((const char *)from + bytes);
	do
		*out++ = *in++;
	while (in < end);
}

/* The stores are volatile, or the compiler would call memset, which is slower for a few chunks. */
__attribute__((always_inline)) static inline void zero_chunks(void *start, uint32_t bytes)
{
	for (uint32_t i = 0; i < bytes / sizeof(chunk); i++)
		((volatile chunk *)start)[i] = (chunk){ 0 };
}

/* Copies 1, 2 or 4 chunks, and moves both pointers on. On ARM that is two instructions, which keeps
 * the loops of an event short enough for one page (HOT_LOOP, in kernel/core/message.h). */
__attribute__((always_inline)) static inline void copy_and_advance(chunk **out, const chunk **in,
								   uint32_t count)
{
#ifdef __arm__
	__asm__ volatile("vldmia %1!, {d24-d%c2}; vstmia %0!, {d24-d%c2}"
			 : "+r"(*out), "+r"(*in)
			 : "i"(23 + 2 * count)
			 : "d24", "d25", "d26", "d27", "d28", "d29", "d30", "d31", "memory");
#else
	for (uint32_t i = 0; i < count; i++)
		*(*out)++ = *(*in)++;
#endif
}

/* Like copy_chunks, for a size that is often large, or 0. A turn of a loop costs more than copying
 * one chunk, so this takes four a turn. */
__attribute__((always_inline)) static inline void copy_many_chunks(void *to, const void *from,
								   uint32_t bytes)
{
	chunk *out = to;
	const chunk *in = from, *end = (const void *)((const char *)from + bytes);
	if (bytes & sizeof(chunk))
		copy_and_advance(&out, &in, 1);
	if (bytes & 2 * sizeof(chunk))
		copy_and_advance(&out, &in, 2);
	while (in != end)
		copy_and_advance(&out, &in, 4);
}

/* Kinds from MESSAGE_LIBRARY up to MESSAGE_ENGINE mean nothing to the kernel, which only delivers
 * them. */
enum message_kind {
	MESSAGE_EVENT,   /* from tw_send */
	MESSAGE_REPORT,  /* for the outside, once committed: selector is an enum report_kind */
	MESSAGE_INIT,    /* from the kernel, to each initial object */
	MESSAGE_TERM,    /* from the kernel, to each live object; holds the end time, a double */
	MESSAGE_CREATE,  /* starts with the new object's name, in NAME_BYTES */
	MESSAGE_ALARM,   /* from a process to itself: selector is an enum alarm */
	MESSAGE_LIBRARY, /* this first one is a message, then its sender's and receiver's names */

	/* The engines' own, which no model may send or is ever given. */
	MESSAGE_ENGINE = 0xfb,
	MESSAGE_NULL = MESSAGE_ENGINE, /* struct null_message, in conservative/transport.c */
	MESSAGE_MIGRATION,             /* struct migration_packet, in timewarp/migrate/packet.c */
	MESSAGE_ANTI,                  /* an antimessage: its positive message's header alone */
	MESSAGE_HELD_SENDS,            /* struct held_sends, in timewarp/lazy.h */
	MESSAGE_CANCELLED /* a pending message that is freed when it leaves the queue */
};

enum alarm {
	ALARM_PLAIN, /* a message may wake the process sooner */
	ALARM_FIRM,  /* the process will go on then, whatever messages come first */
	ALARM_EARLY  /* a firm alarm that the kernel delivers before it has all those messages */
};

/* Anything that one object sends. The bytes follow, padded with zeroes to a whole chunk. */
struct message {
	_Alignas(16) struct instant at; /* when it is received */
	struct instant sent;            /* always before at */
	uint64_t to, from;
	int32_t selector;
	uint32_t size; /* of the bytes that follow, without padding */
	union {
		struct {
			uint32_t kind : 8;
			uint32_t order : 24; /* its position among the sends of its event */
		};
		uint32_t kind_and_order; /* to set both with one store */
	};
	uint32_t serial; /* set by the kernel, to tell it from a later run's equal message */
};

static inline uint32_t message_bytes(const struct message *message)
{
	return sizeof *message + whole_chunks(message->size);
}

/* Copies a message, for which bytes is message_bytes(from). */
static inline void copy_message(struct message *to, const struct message *from, uint32_t bytes)
{
	chunk *out = (chunk *)to;
	const chunk *in = (const chunk *)from;
	copy_and_advance(&out, &in, 4);
	if (bytes > sizeof *from)
		copy_chunks(out, in, bytes - (uint32_t)sizeof *from);
}

/* A packed state is the small parts of an object, end to end. The kernel knows only this head.
 * An object without a packed state does not exist. */
struct packed_head {
	_Alignas(16) uint64_t stream; /* the state of its random numbers */
	uint16_t type, flags;
	uint16_t heap_used, runtime_heap_used; /* the sizes of the last two parts */
};

#define PACKED_NAMED 1U     /* not in the topology: the name follows, in NAME_BYTES */
#define PACKED_PROMISED 2U  /* it has a lookahead */
#define PACKED_CONNECTED 4U /* the model declares channels */
#define PACKED_PROCESS 8U
#define PACKED_ANSWERS 16U /* it has a query section */
#define PACKED_ASKS 32U    /* some type has one, so any section may wait for a reply */
#define PACKED_BROKEN 64U  /* set by the kernel: the process failed at an early alarm */

/* With any flag of PACKED_HAS_MORE (alarm.h), this follows the head and the name. */
struct packed_more {
	_Alignas(16) double lookahead;
	uint32_t alarm_serial; /* of the last alarm that the object sent with a serial number */
	uint32_t queries;      /* the address of the library's record of its queries, or 0 */
};

static inline double packed_lookahead(const struct packed_head *packed)
{
	const char *more =
		(const char *)(packed + 1) + (packed->flags & PACKED_NAMED ? NAME_BYTES : 0);
	return packed->flags & PACKED_PROMISED ? ((const struct packed_more *)more)->lookahead : 0;
}

/* At MAP_INBOX, and followed by its event calls. A batch of none means "run tw_setup". */
struct batch_head {
	_Alignas(16) uint32_t calls; /* the kernel may lower it during the run */
	uint32_t overtakes;          /* how many may run after a send that is not later than they */
	uint32_t gap;                /* bytes between this head and the first event call */
};

/* One event. It is followed by the object's packed state, then by its messages in no given order.
 * If the object has an earlier event call in the batch, the packed state that counts is in that
 * call's result. */
struct event_call {
	_Alignas(16) struct instant at;
	uint64_t object;
	uint16_t packed_size;
	uint8_t follows; /* the number of that earlier call, counting from 1; or 0 */
	uint8_t flags;
	uint32_t size; /* with the packed state and the messages */
};

/* Interface 1 has none of these, and interface 2 only the first. */
#define CALL_SWITCHES 1U /* its pages are not those of the call before (lib/arch/space.h) */
#define CALL_LENDS 2U    /* a struct loan stands in place of the packed state (loan.h) */
#define CALL_MAY_KEEP 4U /* its result may have RESULT_KEEPS */

/* What an event call did. It is followed by the messages that it sent, then by the object's new
 * packed state. The library ends a batch early at an event call that is not before every message
 * sent so far, unless it may overtake, or at one whose object an earlier call has destroyed. */
struct result {
	_Alignas(16) uint32_t size; /* with the messages and the packed state */
	union {
		struct {
			uint16_t packed_size;
			uint16_t flags;
		};
		uint32_t packed_size_and_flags; /* to set both with one store */
	};
	uint32_t messages; /* how many it received, for the statistics */
	uint32_t checksum;
};

#define RESULT_EVENT 1U          /* counts as an event in the statistics */
#define RESULT_STOP 2U           /* called tw_stop */
#define RESULT_PROMISED 4U       /* raised its lookahead */
#define RESULT_KEEPS 8U          /* it leaves out a part of its packed state (loan.h) */
#define RESULT_READ_UNTIL 0x100U /* called tw_until */

/* The library picks the checksum so that a result's words sum to its event call's address. A later
 * event that scribbles on the result changes the sum.
 *
 * This adds half a chunk at a time. An emulator does that much faster than a whole one, and a
 * processor need not wait for the stores that have just written the halves. */
static inline uint32_t sum_chunks(const void *start, uint32_t bytes)
{
	typedef uint32_t half __attribute__((vector_size(8), may_alias));
	const half *in = start, *end = (const void *)((const char *)start + bytes);
	half sum = { 0 };
	if (bytes & sizeof(chunk))
		sum = in[0] + in[1], in += 2;
	if (bytes & 2 * sizeof(chunk))
		sum += in[0] + in[1] + in[2] + in[3], in += 4;
	for (; in != end; in += 8)
		sum += in[0] + in[1] + in[2] + in[3] + in[4] + in[5] + in[6] + in[7];
	return sum[0] + sum[1];
}

/* At MAP_SECTION: how far the library got. To fail, it fills in cause and text, and traps. */
struct progress {
	uint32_t done;     /* event calls with a result */
	uint32_t cursor;   /* the address after the last whole message or result */
	uint64_t asked;    /* bit i: the model has asked for parameter i */
	uint32_t topology; /* the address of the topology, after tw_setup */
	uint32_t cause;    /* an enum cause, or 0 */
	char text[400];
};

_Static_assert(sizeof(struct message) == 64 && sizeof(struct event_call) == 32,
	       "same on every port");
_Static_assert(sizeof(struct result) == 16 && sizeof(struct packed_head) == 16, "one chunk");
_Static_assert(offsetof(struct message, at) == 0 && offsetof(struct message, sent) == 16 &&
		       offsetof(struct message, selector) == 48 &&
		       offsetof(struct event_call, at) == 0 && sizeof(struct instant) == 16,
	       "these fields are copied as whole chunks");
