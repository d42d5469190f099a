/* What the files of kernel/vm share, and no other code needs. */
#pragma once

#include "kernel/vm/vm.h"

static inline uint32_t page_address(const struct page *page)
{
	return MAP_PAGED + page->index * PAGE_BYTES;
}

/* mapping.c: a page may be mapped only while it has a frame and no transfer. */
void page_map(const struct vm *vm, struct page *page, bool writable);
void page_unmap(struct page *page);                           /* does nothing to a saved version */
void space_protect(const struct vm *vm, struct space *space); /* leaves no page writable */

/* space.c: makes the page resident and, for a write, saves it. It does not map it. */
enum vm_status page_prepare(struct vm *vm, struct page *page, struct saved_pages *saved, bool write,
			    bool may_wait);
struct page *page_create_zeroed(struct vm *vm, struct space *space, uint32_t index);

/* undo_log.c: the words that one event overwrote. It is the last of the event's saved pages. */
struct __attribute__((may_alias)) undo_log {
	_Alignas(16) struct page *next;
	bool is_log; /* true */
	uint32_t count;
	struct undo_word words[];
};

bool undo_log_add(struct vm *vm, struct saved_pages *saved, const struct undo_word *words,
		  uint32_t count);
void undo_log_apply(struct vm *vm, struct space *space, const struct undo_word *words,
		    uint32_t count);
void undo_log_free(struct vm *vm, struct undo_log *log);

/* choice.c: whether a complete save copies the whole space, rather than the pages that fault. */
bool choose_copying(const struct vm *vm, struct space *space);
void record_cost(struct space *space, uint32_t nanoseconds);
void copy_page(struct vm *vm, void *to, const void *from); /* and now and then times it */

/* pager.c: a page is on a resident list exactly while it has a frame and no transfer. */
void page_enlist(struct vm *vm, struct page *page);
void page_delist(struct vm *vm, struct page *page);
bool pager_reclaim(void *context);
size_t pager_pageable(void *context);

/* vacate.c */
char *pager_vacate(void *context, const char *end);

/* prefetch.c */
void note_touch(struct vm *vm, uint32_t index);
void learn_working_set(struct vm *vm, struct space *space); /* at the end of an event */

/* swap.c */
void swap_init(struct vm *vm);
bool swap_out(struct vm *vm, struct page *page); /* false if the disk is full */
bool swap_in(struct vm *vm, struct page *page);  /* false if there is no frame */
void swap_poll(struct vm *vm);
void swap_wait(struct vm *vm); /* for one transfer to finish */
void swap_release(struct vm *vm, uint32_t block);
/* Reads a page that is on disk into vm->buffer, or writes it back from there, and waits. */
void swap_through_buffer(struct vm *vm, const struct page *page, bool write);
