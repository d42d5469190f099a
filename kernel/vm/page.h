/* What the files of kernel/vm share, and no other code needs. */
#pragma once

#include "kernel/vm/vm.h"

/* space.c */
void unmap_all(struct vm *vm);

/* choice.c: whether the next event saves the whole space, rather than the pages that it dirties. */
bool choose_copying(const struct vm *vm, struct space *space);
void record_cost(struct vm *vm, uint64_t nanoseconds);
void copy_page(struct vm *vm, void *to, const void *from); /* and now and then times it */

/* pager.c: a page is on a resident list exactly while it has a frame and no transfer. */
void page_enlist(struct vm *vm, struct page *page);
void page_delist(struct vm *vm, struct page *page);
bool pager_reclaim(void *context);

/* prefetch.c */
void note_touch(struct vm *vm, uint32_t index);
void learn_working_set(struct vm *vm); /* at the end of an event */

/* swap.c */
void swap_init(struct vm *vm);
bool swap_out(struct vm *vm, struct page *page); /* false if the disk is full */
bool swap_in(struct vm *vm, struct page *page);  /* false if there is no frame */
void swap_poll(struct vm *vm);
void swap_wait(struct vm *vm); /* for one transfer to finish */
void swap_release(struct vm *vm, uint32_t block);
struct transfer *disk_wait(void); /* the next transfer to finish, of which vm is not told */
void disk_check(const struct transfer *transfer); /* fatal if it failed */
