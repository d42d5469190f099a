/* The parts of writing to the outbox that every event goes through, and so are inline. */
#pragma once

#include "lib/core/library.h"

_Noreturn void tw__outbox_overflow(void);

/* The end of the outbox's contents, after which there must be room for this many bytes. */
__attribute__((always_inline)) static inline void *outbox_room_for(uint32_t bytes)
{
	uint32_t start = SECTION->progress.cursor;
	if (bytes > SECTION->outbox_end - start)
		tw__outbox_overflow();
	return at_unpaged(start);
}

__attribute__((always_inline)) static inline void *outbox_allocate(uint32_t bytes)
{
	void *start = outbox_room_for(bytes);
	SECTION->progress.cursor += bytes;
	return start;
}

/* Copies whole chunks, or none, to the end of a packed state in the outbox. Returns the new end. */
__attribute__((always_inline)) static inline char *pack_part(char *end, const void *part,
							     uint32_t bytes)
{
	copy_many_chunks(at_unpaged((uintptr_t)end), known_unpaged(part), bytes);
	return end + bytes;
}

/* Appends a message's header, and returns where its payload goes. The kernel fills in the sender
 * and the send time. The instant comes in halves because this goes inline into a model, which is
 * compiled to pass every struct through memory. */
__attribute__((always_inline)) static inline void *start_message(tw_id to, uint64_t time,
								 uint64_t order, uint32_t kind,
								 int32_t selector, uint32_t size)
{
	uint32_t sends = SECTION->fresh.sends;
	struct message *message = outbox_allocate(sizeof *message + whole_chunks(size));
	chunk *end = (chunk *)(message + 1) + whole_chunks(size) / sizeof(chunk);
	if (size)
		end[-1] = (chunk){ 0 };
	message->at.time = time;
	message->at.order = order;
	message->to = to;
	message->selector = selector;
	message->size = size;
	message->kind_and_order = kind | sends << 8;
	if (kind == MESSAGE_REPORT)
		return message + 1;

	struct instant *horizon = &SECTION->horizon;
	SECTION->fresh.sends = sends + 1;
	if (time <= horizon->time && (time < horizon->time || order < horizon->order)) {
		horizon->time = time;
		horizon->order = order;
	}
	return message + 1;
}
