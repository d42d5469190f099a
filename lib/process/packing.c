/* Packs and unpacks what a process adds to a packed state: its stack, its slot, its unread buffer
 * and its struct process. The stack is copied only if the process runs, and then straight to its
 * place. The unread messages are read where they lie.
 */
#include "kernel/abi/loan.h"
#include "kernel/abi/packed_process.h"
#include "lib/core/outbox.h"
#include "lib/process/process.h"

#define KEPT_MIN 48U /* bytes: a smaller part is cheaper to copy than to keep */

_Static_assert(sizeof(struct process) == PROCESS_RECORD_BYTES &&
		       offsetof(struct process, packed_stack) == PROCESS_SIZES_OFFSET &&
		       offsetof(struct process, unread_end) == PROCESS_SIZES_OFFSET + 2 &&
		       offsetof(struct process, slot_used) == PROCESS_SLOT_USED_OFFSET &&
		       SLOT_BYTES == PROCESS_SLOT_BYTES(CALL_VERSION),
	       "the kernel can find the sizes");

_Static_assert(sizeof(struct packed_head) + NAME_BYTES + sizeof(struct packed_more) +
			       sizeof(struct extras) + SMALL_STATE_MAX + 2 * SMALL_HEAP_MAX +
			       PACKED_STACK_MAX + SLOT_BYTES + UNREAD_MAX +
			       sizeof(struct process) <=
		       PACKED_MAX,
	       "the largest packed state fits");

__attribute__((always_inline)) inline void tw__process_unpack(const void *packed_end)
{
	const struct process *packed = known_unpaged((const struct process *)packed_end - 1);
	const char *end = (const char *)packed - packed->unread_end;

	copy_many_chunks(&UNPACKED->process, packed, sizeof *packed);
	UNPACKED->process.unread_end = 0;
	UNPACKED->unread_start = 0;
	UNPACKED->old_unread = end;
	UNPACKED->old_unread_size = packed->unread_end;
	if (packed->slot_used) {
		end -= SLOT_BYTES;
		copy_many_chunks(UNPACKED->slot, end, SLOT_BYTES);
	}
	UNPACKED->stack = end - packed->packed_stack;
}

/* Ends a packed state that leaves out these bytes of the old one. Returns the new end. */
static inline char *name_kept_part(char *end, uint32_t from, uint32_t to, uint32_t size)
{
	struct kept_part *kept = at_unpaged((uintptr_t)end);
	kept->from = from;
	kept->to = to;
	kept->size = size;
	SECTION->fresh.flags |= RESULT_KEEPS;
	return end + sizeof *kept;
}

static inline char *pack_record(char *end, const struct process *process, uint32_t unread)
{
	struct process *packed = at_unpaged((uintptr_t)end);
	end = pack_part(end, process, sizeof *process);
	packed->unread_end = (uint16_t)unread;
	return end;
}

__attribute__((always_inline)) inline char *tw__process_pack(const char *start, char *end,
							     const struct packed_head *old)
{
	const struct process *self = my_process();
	uint32_t left = UNPACKED->old_unread_size,
		 added = self->unread_end - UNPACKED->unread_start;
	bool keeps = left >= KEPT_MIN && old;

	end = pack_part(end, UNPACKED->stack, self->packed_stack);
	if (self->slot_used)
		end = pack_part(end, UNPACKED->slot, SLOT_BYTES);
	uint32_t gap = (uint32_t)(end - start);
	if (left && !keeps)
		end = pack_part(end, UNPACKED->old_unread, left);
	if (added)
		end = pack_part(end, UNPACKED->unread + UNPACKED->unread_start, added);
	end = pack_record(end, self, left + added);
	if (!keeps)
		return end;
	return name_kept_part(end, (uint32_t)(UNPACKED->old_unread - (const char *)old), gap, left);
}

__attribute__((always_inline)) inline uint32_t
tw__process_pass_through(const struct event_call *call, const struct packed_head *packed,
			 uint32_t packed_size)
{
	uint32_t unchanged = packed_size - sizeof(struct process);
	const struct process *old = (const void *)((const char *)packed + unchanged);
	const struct message *message = first_message(call);
	uint32_t added = unread_bytes(message->size), unread = old->unread_end + added;

	if ((packed->flags & (PACKED_WAITING | PACKED_BROKEN)) != PACKED_WAITING ||
	    old->wants_message || !before(call->at, old->deadline) || added > BLOCK_MAX ||
	    unread > unread_limit(old))
		return 0;

	bool keeps = call->flags & CALL_MAY_KEEP;
	char *start = outbox_room_for(PACKED_MAX);
	char *end = keeps ? start : pack_part(start, packed, unchanged);
	set_unread(at_unpaged((uintptr_t)end), message);
	end = pack_part(end + sizeof(struct unread), message + 1, whole_chunks(message->size));
	end = pack_record(end, old, unread);
	if (keeps)
		end = name_kept_part(end, 0, 0, unchanged);
	SECTION->progress.cursor = address_of(end);
	return (uint32_t)(end - start);
}
