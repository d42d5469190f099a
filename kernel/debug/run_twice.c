/* Runs an event twice from the same state. Before each run, the memory that is not the event's is
 * filled with another byte, so an event that reads any of it, or remembers its first run, does
 * something else the second time.
 */
#include <stdio.h>
#include <string.h>

#include "kernel/abi/digest.h"
#include "kernel/debug/instrumentation.h"
#include "kernel/vm/page.h"

#define SPOILED_BYTES 65536U /* of the inbox and of scratch */

/* Digests of what one run did. */
struct effects {
	bool failed;
	uint64_t sent, printed, state;
};

enum outcome rehearse(struct node *node)
{
	const struct engine *engine = node->engine;
	struct engine saving = *engine;
	struct space *space = node->batch.slots[0].object->space;
	if (space)
		space->missed = true; /* so it waits for its pages, and the next run can too */
	saving.saves = true;
	node->engine = &saving;
	enum outcome outcome = batch_run_once(node);
	node->engine = engine;
	return outcome;
}

void take_back(struct node *node)
{
	struct object *object = node->batch.slots[0].object;
	vm_undo(&node->vm, object->space, node->batch.saved);
	object_shed_empty_space(&node->vm, object);
	node->batch.saved = NULL;
	node->batch.done = 0;
}

/* Each event call gets a new place, so that a pointer kept from an earlier message leads to spoiled
 * bytes, and not to this event's message. */
static void move_call(struct batch *batch)
{
	static uint32_t offset;
	struct event_call *call = batch->slots[0].call;
	uint32_t size = call->size;
	if (offset >= SPOILED_BYTES)
		offset = 0;
	batch->slots[0].call = memmove((char *)call + offset, call, size);
	offset += size;
}

static void spoil(struct batch *batch, int byte)
{
	static const uint32_t regions[][2] = {
		{ MAP_STACK, MAP_STACK_SIZE },          { MAP_SCRATCH, SPOILED_BYTES },
		{ MAP_SMALL_STATE, PAGE_BYTES },        { MAP_SMALL_HEAP, PAGE_BYTES },
		{ MAP_SMALL_RUNTIME_HEAP, PAGE_BYTES },
	};
	for (size_t i = 0; i < sizeof regions / sizeof *regions; i++)
		memset((void *)(uintptr_t)regions[i][0], byte, regions[i][1]);
	size_t start = (size_t)((char *)batch->slots[0].call - batch->inbox);
	size_t end = start + batch->slots[0].call->size;
	memset(batch->inbox, byte, start);
	if (end < 2 * (size_t)SPOILED_BYTES)
		memset(batch->inbox + end, byte, 2 * (size_t)SPOILED_BYTES - end);
}

static uint64_t digest_message(uint64_t sum, const struct message *message)
{
	uint64_t head[] = { message->at.time, message->at.order,           message->to,
			    message->size,    (uint32_t)message->selector, message->kind };
	return digest_more(digest_more(sum, head, sizeof head), message + 1, message->size);
}

static uint64_t digest_page(struct vm *vm, const struct page *page)
{
	static void *frame;
	if (!frame)
		frame = port_reserve(PAGE_BYTES);
	vm_copy_out(vm, page, frame);
	return digest_more(DIGEST_BASIS + page->index, frame, PAGE_BYTES);
}

/* The runtime heap is left out, since the stacks that wait there hold whatever lay between their
 * locals. A page that was saved and did not change adds nothing. */
static uint64_t digest_state(struct node *node, const struct result *result)
{
	const struct packed_head *packed = result_packed(result);
	const struct space *space = node->batch.slots[0].object->space;
	uint32_t size = result->packed_size;
	if (size && packed->runtime_heap_used < size)
		size -= packed->runtime_heap_used;
	uint64_t sum = digest_more(DIGEST_BASIS, packed, size);
	for (const struct page *old = node->batch.saved; old; old = old->next)
		if (!MAP_HOLDS(MAP_RUNTIME_HEAP, MAP_PAGED + old->index * PAGE_BYTES))
			sum += digest_page(&node->vm, space_page(space, old->index)) -
			       digest_page(&node->vm, old);
	return sum;
}

static enum outcome run_spoiled(struct node *node, int byte, struct effects *effects)
{
	const struct result *result = first_result();
	spoil(&node->batch, byte);
	enum outcome outcome = rehearse(node);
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
	enum outcome outcome = run_spoiled(node, 0, &first);
	if (outcome != BATCH_DONE || node->batch.timed_out)
		return outcome;
	take_back(node);
	outcome = run_spoiled(node, 0xa5, &second);
	if (outcome != BATCH_DONE || !difference(&first, &second))
		return outcome;
	take_back(node);
	snprintf(text, sizeof text,
		 "two runs of this event differ in %s, so it depends on uninitialised bytes or "
		 "hidden state",
		 difference(&first, &second));
	return batch_fail(node, text);
}

enum outcome run_twice(struct node *node)
{
	if (node->batch.overfull)
		return batch_run_once(node);
	move_call(&node->batch);
	enum outcome outcome = compare_runs(node);
	if (outcome == BATCH_DONE && !node->engine->saves) {
		vm_forget(&node->vm, node->batch.saved);
		node->batch.saved = NULL;
	}
	return outcome;
}
