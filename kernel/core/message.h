/* A message as the kernel keeps it. */
#pragma once

#include "kernel/abi/batch.h"
#include "kernel/base/pool.h"

/* For the loops that every event passes through. An emulator follows a jump quickly only within a
 * page, so each starts one. */
#define HOT_LOOP __attribute__((noinline, aligned(PAGE_BYTES)))
/* For what such a loop calls only now and then, and must not take into its page. */
#define COLD __attribute__((cold, noinline))

struct queued_message {
	struct queued_message *next;    /* in the pending queue, or among an event's inputs */
	struct queued_message *sibling; /* among what its sender's event sent */
	struct message message;         /* its serial is 0 if it has never left this node */
};

static inline uint32_t queued_bytes(const struct queued_message *queued)
{
	return sizeof *queued + whole_chunks(queued->message.size);
}

/* Each returns NULL without memory. */
static inline struct queued_message *queued_copy(struct pool *pool, const struct message *message)
{
	uint32_t bytes = message_bytes(message);
	struct queued_message *queued =
		pool_allocate(pool, offsetof(struct queued_message, message) + bytes);
	if (queued)
		copy_message(&queued->message, message, bytes);
	return queued;
}

static inline struct queued_message *queued_blank(struct pool *pool, uint32_t kind, uint32_t size)
{
	struct queued_message *queued = pool_allocate(pool, sizeof *queued + whole_chunks(size));
	if (queued)
		*queued = (struct queued_message){ .message = { .kind = kind, .size = size } };
	return queued;
}

static inline void queued_free(struct pool *pool, struct queued_message *queued)
{
	pool_free(pool, queued, queued_bytes(queued));
}

__attribute__((always_inline)) static inline void queued_free_all(struct pool *pool,
								  struct queued_message *list)
{
	for (struct queued_message *queued; (queued = list);) {
		list = queued->next;
		queued_free(pool, queued);
	}
}

static inline const struct message *message_after(const struct message *message)
{
	return (const void *)((const char *)message + message_bytes(message));
}
