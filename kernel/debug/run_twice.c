/* Runs an event twice from the same state. Before each run, the memory that is not the event's is
 * filled with another byte, so an event that reads any of it, or remembers its first run, does
 * something else the second time.
 */
#include <stdio.h>
#include <string.h>

#include "kernel/abi/digest.h"
#include "kernel/abi/packed_process.h"
#include "kernel/abi/regions.h"
#include "kernel/abi/translation.h"
#include "kernel/base/minmax.h"
#include "kernel/debug/instrumentation.h"

#define POISONED_BYTES 65536U /* of the inbox and of scratch */

/* Digests of what one run did. */
struct effects {
	bool failed;
	uint64_t sent, printed, state;
};

void undo_dry_run(struct node *node)
{
	struct batch_entry *entry = node->batch.entries;
	vm_undo(&node->vm, entry->object->space, entry->saved.first);
	object_shed_empty_space(&node->vm, entry->object);
	entry->saved = (struct saved_pages){ 0 };
	entry->paged = false;
	node->batch.done = 0;
}

/* Each event call gets a new place, so that a pointer kept from an earlier message leads to
 * poisoned bytes, and not to this event's message. */
static void move_call(struct batch *batch)
{
	static uint32_t offset;
	struct event_call *call = batch->entries[0].call;
	uint32_t size = call->size;
	if (offset >= POISONED_BYTES)
		offset = 0;
	batch->entries[0].call = memmove((char *)call + offset, call, size);
	offset += size;
}

/* Fills the memory that the event may not rely on, but for the library's own records. */
static void poison(struct batch *batch, int byte)
{
	for (const struct region *region = regions; region->size; region++)
		if (region->kind == REGION_WORKING && region->start != MAP_SECTION &&
		    region->start != MAP_OUTBOX)
			memset((void *)(uintptr_t)region->start, byte,
			       region->start == MAP_SCRATCH ? POISONED_BYTES : region->size);
	size_t start = (size_t)((char *)batch->entries[0].call - batch->inbox);
	size_t end = start + batch->entries[0].call->size;
	memset(batch->inbox, byte, start);
	if (end < 2 * (size_t)POISONED_BYTES)
		memset(batch->inbox + end, byte, 2 * (size_t)POISONED_BYTES - end);
}

static uint64_t digest_message(uint64_t sum, const struct message *message)
{
	uint64_t head[] = { message->at.time, message->at.order,           message->to,
			    message->size,    (uint32_t)message->selector, message->kind };
	return digest_more(digest_more(sum, head, sizeof head), message + 1, message->size);
}

static uint64_t digest_page(struct vm *vm, const struct page *page)
{
	return digest_more(DIGEST_BASIS + page->index, vm_read_page(vm, page), PAGE_BYTES);
}

static bool is_runtime_heap(const struct page *page)
{
	uint32_t address = MAP_PAGED + page->index * PAGE_BYTES;
	return MAP_HOLDS(MAP_RUNTIME_HEAP, address) || address == MAP_WINDOW_PAGES + 2 * PAGE_BYTES;
}

/* The runtime heap and what a process adds are left out, since the stacks that wait there hold
 * whatever lay between their locals. A page that was saved and did not change adds nothing. */
static uint64_t digest_state(struct node *node, const struct result *result)
{
	const struct packed_head *packed = result_packed(result);
	const struct space *space = node->batch.entries[0].object->space;
	uint32_t size = result->packed_size;
	if (size > PROCESS_RECORD_BYTES && packed->flags & PACKED_PROCESS &&
	    MODEL_HEADER->version > 1)
		size -= (uint32_t)smaller(
			packed_process_bytes(next_result(result), MODEL_HEADER->version), size);
	if (size && packed->runtime_heap_used < size)
		size -= packed->runtime_heap_used;
	uint64_t sum = digest_more(DIGEST_BASIS, packed, size);
	for (const struct page *old = node->batch.entries[0].saved.first; old; old = old->next)
		if (!is_runtime_heap(old))
			sum += digest_page(&node->vm, space_page(space, old->index)) -
			       digest_page(&node->vm, old);
	return sum;
}

static enum outcome run_poisoned(struct node *node, int byte, struct effects *effects)
{
	const struct result *result = first_result();
	poison(&node->batch, byte);
	enum outcome outcome = batch_run_once(node, true);
	*effects = (struct effects){ .failed = result->flags & RESULT_FAILED };
	if (outcome != BATCH_DONE || effects->failed)
		return outcome;
	const struct message *message = result_messages(result), *end = result_packed(result);
	for (; message < end; message = message_after(message)) {
		uint64_t *sum =
			message->kind == MESSAGE_REPORT ? &effects->printed : &effects->sent;
		*sum = digest_message(*sum, message);
	}
	effects->state = digest_state(node, result) + result->flags;
	return outcome;
}

static const char *difference(const struct effects *a, const struct effects *b)
{
	return a->failed != b->failed     ? "whether it fails"
	       : a->sent != b->sent       ? "what it sends"
	       : a->printed != b->printed ? "what it prints"
	       : a->state != b->state     ? "the state that it leaves"
					  : NULL;
}

static enum outcome compare_runs(struct node *node)
{
	struct effects first, second;
	char text[160];
	enum outcome outcome = run_poisoned(node, 0, &first);
	if (outcome != BATCH_DONE || node->batch.traps.timed_out)
		return outcome;
	undo_dry_run(node);
	outcome = run_poisoned(node, 0xa5, &second);
	if (outcome != BATCH_DONE || !difference(&first, &second))
		return outcome;
	undo_dry_run(node);
	snprintf(text, sizeof text,
		 "two runs of this event differ in %s, so it depends on uninitialised bytes or "
		 "hidden state",
		 difference(&first, &second));
	return batch_fail(node, text);
}

enum outcome run_twice(struct node *node)
{
	if (node->batch.overfull)
		return batch_run_once(node, false);
	move_call(&node->batch);
	enum outcome outcome = compare_runs(node);
	if (outcome == BATCH_DONE && !node->engine->saves) {
		vm_forget(&node->vm, node->batch.entries[0].saved.first);
		node->batch.entries[0].saved = (struct saved_pages){ 0 };
	}
	return outcome;
}
