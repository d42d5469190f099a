/* The last report of a node that cannot hold its share of the model: what does hold its memory. */
#include <stdio.h>

#include "kernel/core/node.h"

#define NAMED 3

static uint64_t state_bytes(const struct object *object)
{
	return sizeof *object + object->packed_size +
	       (object->space ? (uint64_t)object->space->pages.count * PAGE_BYTES : 0);
}

/* The run is over, so each object's message count is free to hold the bytes that wait for it. */
static uint64_t charge_messages(struct node *node)
{
	uint64_t total = 0;
	TABLE_EACH(&node->objects, struct object, object)
		object->messages = 0;
	for (struct queued_message *m = queue_drain(&node->queue); m; m = m->next) {
		struct object *object = object_find(&node->objects, m->message.to);
		total += queued_bytes(m);
		if (object)
			object->messages += queued_bytes(m);
	}
	return total;
}

static uint64_t held(const struct object *object)
{
	return object ? state_bytes(object) + object->messages : 0;
}

static bool is_process(const struct object *object)
{
	return object->packed && object->packed->flags & PACKED_PROCESS;
}

static unsigned long kib(uint64_t bytes)
{
	return (unsigned long)((bytes + 1023) / 1024);
}

void node_out_of_memory(struct node *node)
{
	const struct object *largest[NAMED] = { 0 };
	uint64_t messages = charge_messages(node), states = 0;
	char list[NAMED * 150] = "", name[FULL_NAME_BYTES];
	size_t length = 0;

	TABLE_EACH(&node->objects, struct object, object) {
		const struct object *smaller = object;
		states += state_bytes(object);
		for (int i = 0; i < NAMED; i++) {
			if (held(smaller) > held(largest[i])) {
				const struct object *displaced = largest[i];
				largest[i] = smaller;
				smaller = displaced;
			}
		}
	}
	for (int i = 0; i < NAMED && largest[i]; i++) {
		full_name(name, object_name(node->model, largest[i], NULL), largest[i]->id);
		length +=
			(size_t)snprintf(list + length, sizeof list - length,
					 "\n  %s: %lu KiB of state%s, %lu KiB of pending messages",
					 name, kib(state_bytes(largest[i])),
					 is_process(largest[i]) ? " and known queue" : "",
					 kib(largest[i]->messages));
	}
	if (node->console)
		console_flush(node->console);
	fatal("out of memory (--memory %luK, --swap %luK%s): its objects (%lu) hold %lu KiB of "
	      "state and %lu KiB of pending messages, and the present instant's events need the "
	      "rest%s",
	      kib(node->pool.size), kib(node->settings->swap),
	      node->vm.blocks && node->vm.blocks_used == node->vm.blocks ? "; the swap disk is full"
									 : "",
	      (unsigned long)node->objects.count, kib(states), kib(messages), list);
}
