/* The objects of one node. */
#pragma once

#include "kernel/abi/writes.h"
#include "kernel/core/homes.h"
#include "kernel/core/message.h"
#include "kernel/core/model.h"
#include "kernel/vm/vm.h"

enum object_state {
	OBJECT_IDLE,
	OBJECT_IN_BATCH,
	OBJECT_PARKED /* its next event waits for the disk */
};

/* A record may exist without a packed state: for a message that came before the object's creation,
 * or while its destruction could still be undone. */
struct object {
	_Alignas(16) struct object *next; /* in the node's table */
	struct packed_head *packed;
	uint64_t id;
	struct space *space; /* NULL unless it has pages */
	uint16_t packed_size;
	uint8_t state; /* an enum object_state */
	uint8_t call;  /* while it is in the batch: the number of its latest event call, from 1 */
	uint64_t events, messages; /* its statistics */

	/* The engine's. */
	union {
		struct history_entry *last; /* Time Warp: its last event; freed once that commits */
		uint64_t upstream;          /* conservative: the nodes that can reach it, as bits */
	};
	_Alignas(16) struct instant
		last_at; /* of that event; conservative: of its last early alarm */
};

static inline struct object *object_find(const struct table *objects, uint64_t id)
{
	struct object *object = table_chain(objects, id_hash(id));
	while (object && object->id != id)
		object = object->next;
	return object;
}

/* Whether the library wants to know which pages each of the object's events writes. */
static inline bool object_is_watched(const struct object *object)
{
	return object->packed && object->packed->flags & PACKED_WATCHED;
}

/* Returns NULL without memory. */
struct object *object_create(struct table *objects, struct pool *pool, uint64_t id);
void object_destroy(struct table *objects, struct vm *vm, struct object *object);
void object_shed_empty_space(struct vm *vm, struct object *object); /* if it has no pages */

/* An object's name without an index, or "". An object being created is named by one of its inputs.
 */
const char *object_name(const struct loaded_model *model, const struct object *object,
			const struct queued_message *inputs);
