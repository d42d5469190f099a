/* Packs and unpacks what a process adds to a packed state: its stack, its slot, its unread buffer
 * and its struct process. The stack is copied only if the process runs, and then straight to its
 * place.
 */
#include "kernel/abi/packed_process.h"
#include "lib/process/process.h"

_Static_assert(sizeof(struct process) == PROCESS_RECORD_BYTES &&
		       offsetof(struct process, packed_stack) == PROCESS_SIZES_OFFSET &&
		       offsetof(struct process, unread_end) == PROCESS_SIZES_OFFSET + 2,
	       "the kernel can find the sizes");

_Static_assert(sizeof(struct packed_head) + NAME_BYTES + sizeof(struct packed_more) +
			       sizeof(struct extras) + SMALL_STATE_MAX + 2 * SMALL_HEAP_MAX +
			       PACKED_STACK_MAX + SLOT_BYTES + UNREAD_MAX +
			       sizeof(struct process) <=
		       PACKED_MAX,
	       "the largest packed state fits");

static inline char *append(char *to, const void *from, uint32_t bytes)
{
	if (bytes)
		copy_many_chunks(at_unpaged((uintptr_t)to), known_unpaged(from), bytes);
	return to + bytes;
}

void tw__process_unpack(const void *packed_end)
{
	const struct process *packed = known_unpaged((const struct process *)packed_end - 1);
	const char *unread = (const char *)packed - packed->unread_end;
	uint32_t slot = packed->slot_used ? sizeof UNPACKED->slot : 0;

	UNPACKED->process = *packed;
	UNPACKED->stack = unread - slot - packed->packed_stack;
	UNPACKED->unread_start = 0;
	append(UNPACKED->slot, unread - slot, slot);
	append(UNPACKED->unread, unread, packed->unread_end);
}

uint32_t tw__process_pack(void)
{
	const struct process *self = my_process();
	uint32_t unread = self->unread_end - UNPACKED->unread_start;
	uint32_t slot = self->slot_used ? sizeof UNPACKED->slot : 0;
	uint32_t size = self->packed_stack + slot + unread + sizeof *self;
	char *end = tw__outbox_allocate(size);

	end = append(end, UNPACKED->stack, self->packed_stack);
	end = append(end, UNPACKED->slot, slot);
	end = append(end, UNPACKED->unread + UNPACKED->unread_start, unread);
	struct process *packed = at_unpaged((uintptr_t)end);
	*packed = *self;
	packed->unread_end = (uint16_t)unread;
	return size;
}

bool tw__process_pass_through(const struct event_call *call, const struct packed_head *packed,
			      uint32_t packed_size)
{
	const struct process *old =
		(const struct process *)((const char *)packed + packed_size) - 1;
	const struct message *message = first_message(call);
	uint32_t added = unread_bytes(message->size);

	if ((packed->flags & (PACKED_WAITING | PACKED_BROKEN)) != PACKED_WAITING ||
	    old->wants_message || !before(call->at, old->deadline) ||
	    old->unread_end + added > UNREAD_MAX)
		return false;

	char *end =
		append(tw__outbox_allocate(packed_size + added), packed, packed_size - sizeof *old);
	set_unread(at_unpaged((uintptr_t)end), message);
	end = append(end + sizeof(struct unread), message + 1, whole_chunks(message->size));
	struct process *new = at_unpaged((uintptr_t)end);
	*new = *old;
	new->unread_end = (uint16_t)(old->unread_end + added);
	return true;
}
