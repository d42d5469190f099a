/* What a model's access needs when its TLB has no entry that allows it: a page fault, a record in
 * the undo log, or help to cross from one page into the next.
 *
 * Neighbouring pages seldom have neighbouring frames, so an access across two is given a buffer.
 * After a store, the buffer must go back to the frames before anything looks at them. Until then
 * the two entries are hidden, so the model's next access to either page comes here first.
 */
#include <string.h>

#include "kernel/abi/batch.h"
#include "kernel/abi/regions.h"
#include "sim/ports/sandbox.h"
#include "sim/ports/tlb.h"

#define ALIGNMENT_MAX 64U

/* The part of an access that lies in one page. */
struct part {
	uint32_t address, bytes;
	char *place; /* in its frame */
	struct tlb_entry *entry, hidden;
};

static struct part parts[2];
static char *stored; /* in the buffer, if it holds a store that has not gone back */
static _Alignas(ALIGNMENT_MAX) char buffer[ALIGNMENT_MAX + ACCESS_MAX];

static bool is_translated(uint64_t address)
{
	uint64_t page = address - address % PAGE_BYTES;
	return is_paged(address) || page == MAP_SMALL_STATE || page == MAP_SMALL_HEAP ||
	       page == MAP_SMALL_RUNTIME_HEAP;
}

/* Finds the part's place without a fault, or returns false. */
static bool look_up(struct part *part, bool write)
{
	uint32_t offset = part->address % PAGE_BYTES, page = part->address - offset;
	struct tlb_entry *entry = part->entry = tlb_entry(TRANSLATION->running, page);
	if (entry->read != page)
		return false;
	part->place = entry->frame + offset;
	return !write || entry->write == page ||
	       (entry->write == TLB_LOGGED &&
		store_log_add(part->address, entry->frame, part->bytes));
}

/* A fault for one part may evict the other's page, so all are looked up again after each. */
static bool find_places(uint32_t count, bool write)
{
	for (uint32_t i = 0; i < count;) {
		if (look_up(&parts[i++], write))
			continue;
		if (!sandbox_fault(kernel_address(parts[i - 1].address), write))
			return false;
		TRANSLATION->running = TRANSLATION->calls[sandbox_call()];
		i = 0;
	}
	return true;
}

/* An address that no page holds is given back as it is, and the access then faults for real. */
uintptr_t miss_resolve(uint64_t address, uint32_t bytes, bool write)
{
	uint32_t room = PAGE_BYTES - address % PAGE_BYTES;
	if (!is_translated(address))
		return address;
	if (bytes <= room) {
		parts[0] = (struct part){ .address = (uint32_t)address, .bytes = bytes };
		return find_places(1, write) ? (uintptr_t)parts[0].place : 0;
	}
	if (!is_translated(address + room))
		return address + room;

	parts[0] = (struct part){ .address = (uint32_t)address, .bytes = room };
	parts[1] = (struct part){ .address = (uint32_t)address + room, .bytes = bytes - room };
	if (!find_places(2, write))
		return 0;
	char *copy = buffer + address % ALIGNMENT_MAX;
	memcpy(copy, parts[0].place, room);
	memcpy(copy + room, parts[1].place, bytes - room);
	for (struct part *part = parts; write && part < parts + 2; part++) {
		part->hidden = *part->entry;
		*part->entry = (struct tlb_entry){ 0 };
		stored = copy;
	}
	return (uintptr_t)copy;
}

void miss_finish(void)
{
	if (!stored)
		return;
	for (struct part *part = parts; part < parts + 2; stored += part++->bytes) {
		memcpy(part->place, stored, part->bytes);
		*part->entry = part->hidden;
	}
	stored = NULL;
}
