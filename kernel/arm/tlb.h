/* Dropping objects' pages from the TLB. They hold no code, so the branch predictor knows nothing of
 * them. A cpu_drain completes either operation.
 */
#pragma once

#include "kernel/arm/cpu.h"

#define TLB_FEW_PAGES 6U /* no more than these are quicker to invalidate one by one */

void tlb_start(void);

/* The address is page-aligned. A cpu_drain comes between this and the change to its entry. */
static inline void tlb_invalidate_page(uint32_t address)
{
	WRITE_CP15(TLBIMVA, address);
}

void tlb_invalidate_objects(void); /* every page in MAP_PAGED */
