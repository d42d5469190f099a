/* Objects' records and names. */
#include "kernel/core/object.h"

static uint32_t object_hash(const void *object)
{
	return id_hash(((const struct object *)object)->id);
}

struct object *object_create(struct table *objects, struct pool *pool, uint64_t id)
{
	struct object *object = pool_allocate(pool, sizeof *object);
	if (object) {
		*object = (struct object){ .id = id };
		table_add(objects, pool, object, object_hash);
	}
	return object;
}

void object_destroy(struct table *objects, struct vm *vm, struct object *object)
{
	table_remove(objects, object, id_hash(object->id));
	if (object->packed)
		pool_free(vm->pool, object->packed, object->packed_size);
	if (object->space)
		space_destroy(vm, object->space);
	pool_free(vm->pool, object, sizeof *object);
}

/* An object with a space runs alone, so one that has only read a page should not keep its space. */
void object_shed_empty_space(struct vm *vm, struct object *object)
{
	if (object->space && !object->space->pages.count) {
		space_destroy(vm, object->space);
		object->space = NULL;
	}
}

const char *object_name(const struct loaded_model *model, const struct object *object,
			const struct queued_message *inputs)
{
	const struct topology_entry *entry = topology_object(&model->topology, object->id);
	if (entry)
		return entry->name;
	if (object->packed && object->packed->flags & PACKED_NAMED &&
	    object->packed_size >= sizeof *object->packed + NAME_BYTES)
		return (const char *)(object->packed + 1);
	for (; inputs; inputs = inputs->next)
		if (inputs->message.kind == MESSAGE_CREATE && inputs->message.size >= NAME_BYTES)
			return (const char *)(&inputs->message + 1);
	entry = object->id & ID_MEMBER ? topology_find(&model->topology, member_id(object->id, 0))
				       : NULL;
	return entry ? entry->name : "";
}
