/* The paged memory of objects: saving it for rollback, and moving it to and from disk.
 *
 * An object that touches MAP_PAGED gets a space. Between vm_begin and vm_end the space is mapped,
 * and every page that changes leaves its old contents on a list that vm_undo can put back.
 */
#pragma once

#include "kernel/base/table.h"
#include "kernel/port.h"

#define PAGED_PAGES ((MAP_PAGED_END - MAP_PAGED) / PAGE_BYTES)
#define MAPPED_MAX 2048U
#define RECENT_MAX 16U
#define EXPECTED_MAX 16U
#define HISTORY_AGE 4U /* commits, which few saved pages outlive */

/* A page of a space, or a saved version of one. With neither frame nor block it holds zeroes; with
 * both it is clean, and its frame can be dropped. */
struct page {
	_Alignas(16) struct page *next; /* in its space's table, or among an event's saved pages */
	struct list_node resident;      /* while it has a frame and no transfer */
	struct space *space;            /* NULL if it is a saved version */
	void *frame;
	struct request *request; /* its transfer, if one is under way */
	uint32_t block;          /* plus one, or 0 */
	uint32_t index;
	uint64_t stamp;   /* the interval in which it was last saved, or made as a saved version */
	uint64_t version; /* in a saved version: its space's, before the event */
};

/* What one event saved: the old versions of the pages that it changed. */
struct saved_pages {
	struct page *first;
	uint32_t count;
	bool skipped; /* it also changed pages without saving them, so undoing it leaves them stale
		       */
};

/* The first pages that an event touched. */
struct touched {
	uint16_t count, pages[RECENT_MAX];
};

struct space {
	_Alignas(16) struct table pages;
	struct list_node resident; /* its pages in memory, least recently used first */
	struct list_node ring;     /* among the spaces with such pages, least recently run first */
	uint64_t last_run;         /* an interval number, like a page's stamp */
	uint64_t since;            /* the interval of its last complete save */
	uint64_t version;          /* the interval in which it came to hold what it does */
	uint32_t saved_count;      /* the pages of that save */
	bool stale;                /* an undone event has left changes that were not saved */
	uint32_t reading;          /* pages on their way in */
	bool missed;               /* its next event has already been given up once for a page */

	uint8_t expected_count;
	uint16_t working_set;            /* bit i: the event before touched recent.pages[i] too */
	struct touched recent;           /* by its latest event */
	uint64_t expected[EXPECTED_MAX]; /* the times of its earliest pending events, in order */

	uint32_t cost[2];     /* nanoseconds for an event, by dirty pages [0] or by copy [1] */
	uint64_t since_probe; /* nanoseconds spent since the dearer way was last tried */
};

struct request {
	struct transfer transfer;
	struct page *page; /* NULL once nobody wants the frame or the block */
	bool busy;
};

struct vm {
	struct pool *pool;
	const struct settings *settings;
	struct counters *counters;
	void *zeroes;

	/* The running event: space.c */
	struct space *space;
	struct page *saved;
	uint32_t saved_count, pages_before;
	uint64_t interval, began;
	bool saving, copying, may_wait;
	bool may_skip, skipped;    /* pages that have been saved since the last complete save */
	uint32_t saves, page_cost; /* nanoseconds to save one */
	bool starved; /* a fault failed for want of memory, not because it must wait for the disk */
	struct touched touched;
	uint32_t mapped_count;
	uint16_t mapped[MAPPED_MAX];
	uint8_t is_mapped[PAGED_PAGES / 8 + 1];

	/* The pager: pager.c */
	struct list_node spaces, history;
	struct list_node *hand;
	size_t resident;               /* frames that could go to disk */
	uint64_t commits[HISTORY_AGE]; /* the intervals of the last few, oldest first */
	bool spilled;                  /* whether any page has had to leave memory */

	/* The disk: swap.c */
	struct request requests[TRANSFERS_MAX];
	uint32_t transfers, writes;
	uint32_t reads_ended; /* it changes whenever a space stops waiting for a page */
	uint32_t *block_map, block_hand, blocks, blocks_used;
};

void vm_init(struct vm *vm, struct pool *pool, const struct settings *settings,
	     struct counters *counters);

/* State saving */

struct space *space_create(struct vm *vm);
void space_destroy(struct vm *vm, struct space *space);

/* Both return false if the event cannot go on. Unless may_wait, a page that is on disk is then on
 * its way in. vm_end follows vm_begin whatever happens. */
bool vm_begin(struct vm *vm, struct space *space, bool saving, bool may_wait);
bool vm_fault(struct vm *vm, uint32_t address, bool write);
/* Returns the saved pages, of which there are vm->saved_count. */
struct page *vm_end(struct vm *vm, bool finished);

void vm_undo(struct vm *vm, struct space *space, struct page *saved);
void vm_forget(struct vm *vm, struct page *saved);

/* choice.c: nanoseconds for one of the space's events, and for the saving in it. */
uint64_t vm_event_cost(const struct space *space);
uint64_t vm_save_cost(const struct vm *vm, const struct space *space);

/* version.c. Each returns false, having done nothing, unless all the pages are in memory. */
/* Undoes an event so that its saved pages become those that redo it, or the other way round. */
bool vm_exchange(struct space *space, struct page *others);
/* Redoes an event that vm_exchange undid, and says what it has then saved. */
bool vm_redo(struct space *space, struct page *pages, struct saved_pages *saved);
/* If the event that left the saved pages has made them like the others, takes their version. */
bool vm_recognise(struct space *space, const struct page *saved, const struct page *others);

/* Between events. The frame is page-aligned. Copying in returns false without memory. */
void vm_copy_out(struct vm *vm, const struct page *page, void *frame);
bool vm_copy_in(struct vm *vm, struct space *space, uint32_t index, const void *bytes);

/* Paging */

/* Whether memory is tight enough for the pager to want vm_expect and vm_prefetch. */
static inline bool vm_pressed(const struct vm *vm)
{
	return vm->spilled || (vm->resident && vm->blocks && vm->pool->used > vm->pool->size / 2);
}

void vm_expect(struct space *space, uint64_t time); /* an event is pending for that time */
void vm_passed(struct space *space, uint64_t time); /* no event is, up to that time */
/* Fetches at most that many pages for the space's next event. Returns how many it expects. */
uint32_t vm_prefetch(struct vm *vm, struct space *space, uint32_t limit);
void vm_committed(struct vm *vm);    /* GVT has moved */
void vm_service(struct vm *vm);      /* finishes transfers and keeps some memory free */
size_t vm_room(const struct vm *vm); /* the bytes that are free, or that paging could free */
void vm_settle(struct vm *vm);       /* waits for every transfer */
