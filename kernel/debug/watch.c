/* Stops at the event that warpcube debug waits for. The debugger may name an object before reset
 * has cleared .bss, so the watch is kept in .data. */
#include "kernel/debug/watch.h"

#include <string.h>

#include "kernel/core/node.h"

__attribute__((used)) struct watch debug_watch = { .time = -1 };

/* The debugger keeps a breakpoint here. */
__attribute__((used, noinline)) static void watch_reached(void)
{
	__asm__ volatile("" ::: "memory");
}

/* Init counts as time 0, and term as the end of time. */
void watch_batch(struct node *node)
{
	const struct batch_entry *entry = node->batch.entries;
	uint64_t time = entry->call->at.time == TIME_INIT ? time_key(0) : entry->call->at.time;
	char name[FULL_NAME_BYTES];
	debug_watch.due = false;
	if (!debug_watch.name[0] || time < time_key(debug_watch.time))
		return;
	full_name(name, object_name(node->model, entry->object, entry->inputs), entry->object->id);
	debug_watch.due = !strcmp(name, debug_watch.name);
	if (debug_watch.due)
		watch_reached();
}
