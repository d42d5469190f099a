/* The port's side of kernel/abi/translation.h, for models that translate their own addresses. */
#pragma once

#include "kernel/abi/translation.h"
#include "kernel/port.h"

/* In an entry's write field: a store is allowed once the words that it changes are logged. */
#define TLB_LOGGED 1U

/* tlb.c: the calls of kernel/port.h that have the same endings. */
void tlb_init(const struct settings *settings);
void tlb_map(struct mappings *mappings, uint32_t address, void *frame, enum page_access access);
void tlb_unmap(struct mappings *mappings, uint32_t address);
void tlb_unmap_all(struct mappings *mappings);
void tlb_select(uint32_t call, struct mappings *mappings);
void tlb_begin_run(void);
void tlb_end_run(void); /* forgets what was selected */

/* miss.c: where the model may make this access, or 0 if the kernel has abandoned the run. */
uintptr_t miss_resolve(uint64_t address, uint32_t bytes, bool write);
void miss_finish(void); /* completes the last access, if it was a store across two pages */

/* store_log.c. x86_64.c adds to the log too, as long as its end is below the limit. */
extern struct undo_word *store_log_end, *store_log_limit;
void store_log_begin_run(void);
/* Logs the words that a store will change, unless it is better to save their page. */
bool store_log_add(uint32_t address, const char *frame, uint32_t bytes);
