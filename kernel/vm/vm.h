/* The paged memory of objects: saving it for rollback, and moving it to and from disk.
 *
 * An object that touches MAP_PAGED gets a space, whose pages stay mapped from one event to the
 * next. An event that may be undone leaves the old contents of what it changes on a list, which
 * vm_undo can put back. An event that takes no fault costs almost nothing here.
 *
 * The VM counts time in intervals: each event, and each new space, starts the next.
 */
#pragma once

#include "kernel/abi/translation.h"
#include "kernel/base/table.h"
#include "kernel/port.h"

#define RECENT_MAX 16U
#define EXPECTED_MAX 16U
#define HISTORY_AGE 4U /* commits, which few saved pages outlive */

/* A page of a space, or a saved version of one. With neither frame nor block it holds zeroes; with
 * both it is clean, and its frame can be dropped. */
struct page {
	_Alignas(16) struct page *next; /* in its space's table, or among an event's saved pages */
	bool is_log;   /* false: this is not a struct undo_log, which shares the list of saved pages
			*/
	bool writable; /* the model may write to it without a fault */
	uint16_t index;            /* in MAP_PAGED */
	uint32_t block;            /* its block on the disk plus one, or 0 */
	struct list_node resident; /* on a list while it has a frame and no transfer */
	struct space *space;       /* NULL if it is a saved version */
	void *frame;
	struct request *request; /* its transfer, if one is under way */
	uint64_t stamp;   /* the interval in which it was last saved, or made as a saved version */
	uint64_t version; /* in a saved version: the version of its space before the event */
};

/* How an event saves the pages that it changes. */
enum saving {
	SAVING_NONE,
	SAVING_ALL,
	SAVING_PERIODIC /* it skips those that have been saved since the last complete save */
};

/* What one event saved: the old versions of what it changed. */
struct saved_pages {
	struct page *first;
	uint32_t bytes; /* of memory that they take */
	uint8_t saving; /* an enum saving */
	bool skipped; /* it may also have changed pages unsaved, so undoing it leaves them stale */
};

/* Whether an event can go on. */
enum vm_status {
	VM_READY,
	VM_ON_DISK, /* it may not wait for a page, which is now on its way in */
	VM_NO_MEMORY
};

/* The indices of the first pages that an event touched. */
struct touched {
	uint16_t count, pages[RECENT_MAX];
};

struct space {
	_Alignas(16) struct mappings mappings;
	uint64_t last_run; /* the interval of its latest event */
	bool shelved;      /* its events may run without vm_begin, until one of them faults */
	bool watched;      /* each page that an event writes must fault, even if it is not saved */
	uint8_t runs;      /* its events since it was last shelved */

	/* State saving */
	uint64_t since;   /* the interval of its last complete save: one that skipped no page */
	uint64_t version; /* the interval in which it came to hold what it does */
	uint32_t writable_count; /* of its pages */
	uint8_t unsaved;         /* how many events in a row have skipped pages */
	uint8_t unsaved_max; /* for the engine: how many of those may, without weighing it again */
	bool base_kept; /* for the engine: the last event has been kept, for the next to rest on */
	bool stale;     /* an undone event has left changes that were not saved */

	/* The choice of how to save: choice.c */
	bool copying;           /* its last complete save copied every page */
	uint8_t copies_left;    /* complete saves that will, before the next trial of dirty pages */
	uint8_t copies_granted; /* by the last trial */
	uint32_t pages_before;  /* its size at that save */
	uint32_t event_cost;    /* nanoseconds */

	struct table pages;

	/* Paging */
	struct list_node resident; /* its pages in memory, least recently used first */
	struct list_node ring;     /* among the spaces with such pages, least recently run first */
	uint32_t reading;          /* how many of its pages are on their way in */
	bool must_wait;            /* its next event waits for the disk, rather than be put off */
	uint8_t expected_count;
	uint16_t working_set;            /* bit i: the event before touched recent.pages[i] too */
	struct touched recent;           /* the pages of its latest event */
	uint64_t expected[EXPECTED_MAX]; /* the times of its earliest pending events, in order */
};

/* A transfer to or from the disk. */
struct request {
	struct transfer transfer;
	struct page *page; /* NULL once nobody wants the frame or the block */
	bool busy;
};

/* Only kernel/vm writes to these fields. */
struct vm {
	struct pool *pool;
	const struct settings *settings;
	struct counters *counters;
	void *zeroes; /* the frame that stands for every page that has never been written */
	void *buffer; /* a spare frame, for reading a page that stays on disk */
	uint64_t interval;

	bool logging; /* small changes are saved as an undo log */

	/* The event that is running: event.c */
	struct space *running;  /* the pager takes its pages last; NULL between events */
	bool pinned;            /* and for now, not at all */
	struct touched touched; /* by faults */

	/* The choice of how to save: choice.c */
	uint32_t saves;     /* pages copied so far */
	uint32_t page_cost; /* nanoseconds to copy one */

	/* The pager: pager.c */
	struct list_node spaces;       /* those with a page in memory */
	struct list_node history;      /* saved versions in memory, oldest first */
	struct list_node *hand;        /* the next of the spaces to consider evicting */
	size_t resident;               /* frames that could go to disk */
	uint64_t commits[HISTORY_AGE]; /* the intervals of the last few commits, oldest first */
	bool spilled;                  /* whether any page has had to leave memory */

	/* The disk: swap.c */
	struct request requests[TRANSFERS_MAX];
	uint32_t transfers, writes; /* under way; the writes are among the transfers */
	uint32_t reads_ended;       /* it changes whenever a space stops waiting for a page */
	uint32_t blocks, blocks_used;
	uint32_t *block_map; /* a bit for each block: whether it is used */
	uint32_t block_hand; /* no earlier word of the map has a free block */
};

void vm_init(struct vm *vm, struct pool *pool, const struct settings *settings,
	     struct counters *counters);

/* State saving */

struct space *space_create(struct vm *vm); /* NULL without memory */
void space_destroy(struct vm *vm, struct space *space);
struct page *space_page(const struct space *space, uint32_t index); /* NULL if never written */

/* Prepares the space for an event that saves as saved->saving says. Several events may be prepared
 * before any runs. Returns false without memory; saved may hold pages even then. */
bool vm_begin(struct vm *vm, struct space *space, struct saved_pages *saved);
enum vm_status vm_fault(struct vm *vm, struct space *space, struct saved_pages *saved,
			uint32_t address, bool write, bool may_wait);
/* Ends an event that ran in about so many nanoseconds, with these words in its undo log. Returns
 * false, having done nothing, without memory. */
bool vm_end(struct vm *vm, struct space *space, struct saved_pages *saved,
	    const struct undo_word *words, uint32_t count, uint32_t nanoseconds);
/* Instead of that: undoes all that it has done, but for what it skipped. */
void vm_abandon(struct vm *vm, struct space *space, struct saved_pages *saved,
		const struct undo_word *words, uint32_t count);

/* Pages that stay mapped do not show whether they are still used. So every 256 events a space is
 * shelved, which costs one fault if they are, and spares all work on the space if they are not. */
static inline void vm_count_run(struct space *space)
{
	space->shelved |= ++space->runs == 0;
}

/* Whether the space's next event could save all that it changes without a vm_begin of its own. */
static inline bool vm_can_repeat(const struct space *space)
{
	return !space->writable_count && !space->copying;
}

/* Each takes the first of an event's saved pages, or NULL, and frees them. Events are undone
 * latest first. */
void vm_undo(struct vm *vm, struct space *space, struct page *saved);
void vm_forget(struct vm *vm, struct page *saved);

/* choice.c: nanoseconds for one of the space's events, and for saving again the pages that a
 * periodic save would skip. */
uint64_t vm_event_cost(const struct space *space);
uint64_t vm_save_cost(const struct vm *vm, const struct space *space);

/* version.c. Each returns false, having done nothing, unless all the pages are in memory. */
/* Undoes an event so that its saved pages become those that redo it. */
bool vm_exchange(struct space *space, struct page *others);
/* Redoes an event that vm_exchange undid, and says what it has then saved. */
bool vm_redo(const struct vm *vm, struct space *space, struct page *pages,
	     struct saved_pages *saved);
/* If the event that left the saved pages has made them like the others, takes their version. */
bool vm_recognise(struct space *space, const struct page *saved, const struct page *others);

/* copy.c, between events. What vm_read_page returns lasts until the next call to the VM. */
const void *vm_read_page(struct vm *vm, const struct page *page);
/* Adds a page that the space has not had, nor has mapped. Returns false without memory. */
bool vm_write_page(struct vm *vm, struct space *space, uint32_t index, const void *bytes);

/* Paging */

/* Until it is called with NULL, none of the space's frames moves or leaves. */
static inline void vm_pin(struct vm *vm, struct space *space)
{
	vm->pinned = space;
	vm->running = space ? space : vm->running;
}

/* Whether memory is tight enough for the pager to want vm_expect and vm_prefetch. */
static inline bool vm_pressed(const struct vm *vm)
{
	return vm->spilled || (vm->resident && vm->blocks && vm->pool->used > vm->pool->size / 2);
}

void vm_expect(struct space *space, uint64_t time); /* an event is pending for that time */
void vm_passed(struct space *space, uint64_t time); /* no event is, up to that time */
/* Fetches at most that many pages for the space's next event. Returns how many it expects. */
uint32_t vm_prefetch(struct vm *vm, struct space *space, uint32_t limit);
void vm_committed(struct vm *vm);        /* GVT has moved */
void vm_service(struct vm *vm);          /* finishes transfers and keeps some memory free */
size_t vm_room(const struct vm *vm);     /* the bytes that are free, or that paging could free */
void vm_finish_transfers(struct vm *vm); /* waits for every transfer */
