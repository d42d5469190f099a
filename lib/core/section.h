/* The library's view of the section that is running. This page and the scratch region are all the
 * memory that the library writes for itself once time has started: its globals are read-only then,
 * like the model's. Both are set afresh for each event, so nothing passes from one to the next.
 */
#pragma once

#include "kernel/abi/batch.h"
#include "kernel/abi/inputs.h"
#include "kernel/abi/large.h"
#include "kernel/abi/map.h"
#include "kernel/abi/report.h"
#include "kernel/abi/topology.h"
#include "lib/core/tree.h"
#include "lib/include/warpcube.h"

#define SMALL_STATE_MAX 2048U
#define SMALL_HEAP_MAX 4096U /* bytes in the small heap, and in the small runtime heap */

enum phase {
	PHASE_SETUP,
	PHASE_INIT,
	PHASE_EVENT,
	PHASE_RUN,
	PHASE_QUERY,
	PHASE_TERM
};

/* The part of struct section that is zeroed before each event. */
struct fresh {
	_Alignas(16) uint32_t scratch_used; /* bytes taken from the near end of scratch */
	uint32_t scratch_aside;             /* bytes taken from the far end of scratch */
	uint32_t flags;                     /* the RESULT_ flags */
	uint32_t sends;                     /* messages sent so far, reports aside */
	uint32_t last_report;               /* the address of the last report that may still grow */
	void *libc;                 /* the C library's state, in scratch, once something needs it */
	const tw_message *messages; /* sorted, in scratch, once the model asks */
	const struct found *found;  /* the last name that tw_find did not know, in scratch */
};

/* What the library and a section that can pause hand to each other when they switch stacks. */
struct coroutine {
	uintptr_t library, section;    /* the addresses of their contexts (lib/arch/switch.h) */
	struct copy *keep;             /* where to copy the stack of the section that paused */
	struct waiter *waiter;         /* that section's record, if it waits for a reply */
	const struct message *message; /* the query or reply that it runs with */
	struct answer *answer;         /* the query that a query section is answering */
};

/* What an object needs for timers, deadlines and tw_spawn. It is packed only once it uses one. */
struct extras {
	_Alignas(16) struct instant alarm; /* when its live alarm rings, if PACKED_ALARM */
	struct instant deadline;           /* when it must run even if no message comes, or NEVER */
	struct tree timers_by_time, timers_by_handle;
	uint64_t timers_started;
	tw_id last_spawned;
};

struct section {
	struct progress progress;
	/* The head of the object's packed state. The first heap_used bytes of the small heap's
	 * window, and runtime_heap_used of the small runtime heap's, go into the next packed state.
	 * Both are whole chunks. */
	struct packed_head head;
	struct fresh fresh;
	const struct event_call *call; /* NULL in tw_setup */
	enum phase phase;
	uint32_t message_count;
	uint32_t outbox_end; /* the address that progress.cursor may not pass */
	uint32_t overtakes;  /* how many more event calls may run although not before horizon */
	tw_time now;
	/* A send for after this time key needs no check and no name. Whatever makes that untrue
	 * sets it to UINT64_MAX. */
	uint64_t plain_after;
	struct instant horizon;             /* the earliest arrival that this batch has sent */
	_Alignas(16) char name[NAME_BYTES]; /* if PACKED_NAMED */
	struct packed_more more;            /* if PACKED_HAS_MORE */
	struct extras extras;               /* if PACKED_EXTRAS */
	struct coroutine coroutine;

	/* For lib/query/changes.c */
	const struct event_call *watched_call; /* the kernel's own, or NULL if it does not watch */
	const struct undo_word *first_logged;  /* where its words start in the host's log */
};

_Static_assert(sizeof(struct section) <= PAGE_BYTES, "one page");

#define SECTION ((struct section *)(uintptr_t)MAP_SECTION)
#define INPUT_BLOCK ((const struct input_block *)(uintptr_t)MAP_INPUTS)

static inline uint32_t address_of(const void *pointer)
{
	return (uint32_t)(uintptr_t)pointer;
}

/* For an address that is never in the object's own pages, and so needs no translation on the host.
 * sim/translate leaves alone a pointer that derives from a global, and this one is at address 0. */
static inline void *at_unpaged(uintptr_t address)
{
#ifdef __x86_64__
	extern char tw__address_zero[];
	return tw__address_zero + address;
#else
	return (void *)address;
#endif
}

static inline const void *known_unpaged(const void *pointer)
{
	return at_unpaged((uintptr_t)pointer);
}

/* What a random stream that starts now depends on. tw_setup must draw the same after --reseed. */
static inline uint64_t stream_seed(void)
{
	return INPUT_BLOCK->seed + (SECTION->call ? (uint64_t)INPUT_BLOCK->reseed << 32 : 0);
}

static inline const void *input_block_at(uint32_t offset)
{
	if (UINTPTR_MAX > UINT32_MAX && INPUT_BLOCK->large)
		return (const char *)(uintptr_t)MAP_LARGE_INPUTS + offset;
	return at_address(MAP_INPUTS + offset);
}

/* Memory that lasts until the event ends: aligned for any type, not zeroed, never NULL. */
void *tw__scratch(size_t size);

/* Like tw__scratch, but from the far end, each block just below the last. Only the near end is kept
 * for a section that waits for a reply. */
void *tw__scratch_aside(uint32_t size);

/* Sends a report to the outside, if this event commits. Consecutive REPORT_STDOUT or
 * REPORT_STDERR bytes are joined and split as needed; any other report holds at most REPORT_MAX. */
void tw__report(enum report_kind kind, const void *bytes, size_t size);

/* Fails the event with a text that is ready. It needs no working C library. */
_Noreturn void tw__fail(enum cause cause, const char *text);

/* Called once, before tw_setup, while globals can still be written. */
void tw__random_prepare(void);
