/* Address translation in software, which the host ports use in place of an MMU. A signal and an
 * mprotect cost microseconds, so a model for the host is compiled to translate its own addresses
 * (sim/translate). Before each access that might lead into the running object's pages it does this:
 *
 *     if (address - MAP_PAGED_END >= floor) {
 *             entry = the one of entries for address's page
 *             offset = address - (storing ? entry.write : entry.read)
 *             address = offset <= PAGE_BYTES - size ? entry.frame + offset : miss(address)
 *     }
 *
 * So the model keeps the addresses of map.h, and its loads and stores go straight to the kernel's
 * frames. A translated address is good for one access. The port fills the entries
 * (sim/ports/tlb.c).
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "kernel/abi/map.h"

#define ACCESS_MAX 256U /* bytes that one translation may cover */
#define TLB_CALLS 256U  /* at least as many as a batch has event calls */

/* A window that is large is not copied for each event, but kept in a page of the object's own, and
 * translated too. Lowering the floor to one window also takes in those above it. */
#define TRANSLATED_START MAP_SMALL_STATE
#define FLOOR_AT(address) ((uint64_t)(address)-MAP_PAGED_END)

/* The kernel knows those three pages by these addresses, which lie between two regions. */
#define MAP_WINDOW_PAGES (MAP_HEAP - 3 * PAGE_BYTES)
#define MAP_WINDOW_PAGES_SIZE (3 * PAGE_BYTES)

/* The address by which the kernel knows a translated one. They differ for a window. */
static inline uint32_t kernel_address(uint32_t address)
{
	if (address >= MAP_PAGED)
		return address;
	uint32_t window = (address >= MAP_SMALL_HEAP) + (address >= MAP_SMALL_RUNTIME_HEAP);
	return MAP_WINDOW_PAGES + window * PAGE_BYTES + address % PAGE_BYTES;
}

/* ARM translates nothing, and shares two things with the host. Its small heap can move to this one
 * of those pages, which the port then shows in the window for as long as the object's packed state
 * has the flag. And it has spare_pages, below. */
#define MAP_HEAP_WINDOW_PAGE (MAP_WINDOW_PAGES + PAGE_BYTES)
#define PACKED_HEAP_PAGED 0x4000U

struct tlb_entry {
	uint32_t read,
		write; /* the page's address if that access is allowed, or else far below it */
	char *frame;
};

/* One object's entries. A page has only one place among them, which it may share with others. */
struct tlb {
	_Alignas(16) struct tlb_entry *entries;
	uint32_t mask; /* the offset in bytes of the last, for a count that is a power of two */
};

static inline struct tlb_entry *tlb_entry(struct tlb tlb, uint32_t address)
{
	return &tlb.entries[(address - MAP_PAGED_END) / PAGE_BYTES &
			    tlb.mask / sizeof *tlb.entries];
}

/* In the port's log of stores: what an aligned word held before one (kernel/port.h). */
struct undo_word {
	_Alignas(16) uint64_t old;
	uint32_t address; /* as the model sees it */
	uint32_t call;    /* the port's own */
};

/* At MAP_TRANSLATION. The library sets the first two for each event, and the port the rest. */
struct translation {
	struct tlb running;
	uint64_t floor;
	void (*miss)(void);               /* called as sim/ports/x86_64.c says */
	uint32_t spare_pages;             /* how many the node can afford for windows */
	struct tlb calls[TLB_CALLS];      /* of the object of each event call in the batch */
	struct undo_word *const *log_end; /* where the port keeps the end of this batch's log */
};

#define MAP_TRANSLATION MAP_RETURN
#define MAP_TRANSLATION_SIZE (2 * PAGE_BYTES)
#define TRANSLATION ((struct translation *)(uintptr_t)MAP_TRANSLATION)
#define TRANSLATION_FIELD(field) (MAP_TRANSLATION + offsetof(struct translation, field))

_Static_assert(sizeof(struct translation) <= MAP_TRANSLATION_SIZE, "fits its region");
