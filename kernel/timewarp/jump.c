/* Jump forward, or lazy re-evaluation. An undone event leaves a memo with its held sends: what it
 * was given, and what it did. If it is given the same again, it need not run again.
 *
 * Small states are compared byte by byte, and pages by their version. A straggler or a second run
 * has only its dirty pages compared, to see whether it has come to a version that is known.
 */
#include <string.h>

#include "kernel/timewarp/extensions.h"

#define MEMO_MAX 16384U

/* It follows a struct held_sends, and is followed by the event's old packed state, its inputs and
 * its result. */
struct memo {
	_Alignas(16) uint64_t version; /* of the object's pages, before the event */
	struct page *pages;            /* those that the event changed, as it left them */
	uint32_t packed_size, input_bytes;
	bool used; /* the object has taken the pages back */
};

_Static_assert(HELD_SENDS_PADDING < sizeof(struct memo) + sizeof(struct message),
	       "held sends with a memo can be told by their size");

/* Returns NULL if there is none that can still be used. */
static struct memo *memo_of(struct queued_message *held)
{
	struct memo *memo =
		held && held->message.size > HELD_SENDS_PADDING ? (void *)(held + 1) : NULL;
	return memo && !memo->used ? memo : NULL;
}

static uint64_t version_of(const struct object *object)
{
	return object->space ? object->space->version : 0;
}

static size_t input_bytes(const struct queued_message *input)
{
	size_t bytes = 0;
	for (; input; input = input->next)
		bytes += message_bytes(&input->message);
	return bytes;
}

static size_t output_bytes(const struct queued_message *output)
{
	size_t bytes = 0;
	for (; output; output = output->sibling)
		bytes += message_bytes(&output->message) -
			 (output->message.kind == MESSAGE_REPORT ? NAME_BYTES : 0);
	return bytes;
}

static char *put(char *to, const void *from, uint32_t bytes)
{
	if (bytes)
		copy_chunks(to, from, bytes);
	return to + bytes;
}

/* The output records are newest first, so they are written backwards from the end. */
static void put_records(char *end, const struct queued_message *output)
{
	for (; output; output = output->sibling) {
		if (output->message.kind != MESSAGE_REPORT)
			continue;
		struct message report = output->message;
		report.size -= NAME_BYTES;
		end -= message_bytes(&report);
		put(put(end, &report, sizeof report), output_record_bytes(&output->message),
		    whole_chunks(report.size));
	}
}

/* An event that is light enough to share a batch costs less to run again than to remember. */
static bool deserves_memo(const struct timewarp *warp, const struct history_entry *event)
{
	const struct node *node = &warp->node;
	const struct space *space = event->object->space;
	if (event->flags & (RESULT_STOPS_RUN | EVENT_FINAL | EVENT_UNSAVED | EVENT_BASE) ||
	    node->pool.used > node->pool.size / 2)
		return false;
	return space || node->batch.limit == 1 || node->settings->chaos;
}

/* Called before the event is undone. Returns held sends with its memo, or NULL if it gets none. */
struct held_sends *jump_remember(struct timewarp *warp, struct history_entry *event)
{
	const struct object *object = event->object;
	if (!deserves_memo(warp, event))
		return NULL;
	size_t inputs = input_bytes(event->inputs);
	size_t size = sizeof(struct result) + output_bytes(event->local_sends) +
		      output_bytes(event->output_queue) + object->packed_size;
	size_t total = sizeof(struct memo) + event->packed_size + inputs + size;
	struct queued_message *held =
		total > MEMO_MAX
			? NULL
			: queued_blank(&warp->node.pool, MESSAGE_HELD_SENDS, (uint32_t)total);
	if (!held)
		return NULL;
	if (event->pages && !vm_exchange(object->space, event->pages)) {
		queued_free(&warp->node.pool, held);
		return NULL;
	}

	struct memo *memo = (struct memo *)(held + 1);
	*memo = (struct memo){ version_of(object), event->pages, event->packed_size,
			       (uint32_t)inputs, false };
	event->pages = NULL;
	char *next = put((char *)(memo + 1), event->packed, event->packed_size);
	for (const struct queued_message *input = event->inputs; input; input = input->next)
		next = put(next, &input->message, message_bytes(&input->message));
	*(struct result *)next = (struct result){ .size = (uint32_t)size,
						  .packed_size = object->packed_size,
						  .flags = event->flags,
						  .messages = event->messages };
	char *packed = next + size - object->packed_size;
	put_records(packed, event->output_queue);
	put(packed, object->packed, object->packed_size);
	return (struct held_sends *)held;
}

static const struct message *memo_inputs(const struct memo *memo)
{
	return (const void *)((const char *)(memo + 1) + memo->packed_size);
}

static struct result *memo_result(struct memo *memo)
{
	return (void *)((char *)(memo + 1) + memo->packed_size + memo->input_bytes);
}

void jump_remember_sends(struct held_sends *held, const struct queued_message *sends)
{
	char *next = (char *)(memo_result((struct memo *)(held + 1)) + 1);
	for (; sends; sends = sends->sibling)
		next = put(next, &sends->message, message_bytes(&sends->message));
}

/* An event's inputs all differ, in sender, send instant or order, but come in any order. */
static bool had_input(struct memo *memo, const struct message *input)
{
	const struct message *old = memo_inputs(memo), *end = (const void *)memo_result(memo);
	for (; old < end; old = message_after(old))
		if (memcmp(old, input, offsetof(struct message, serial)) == 0 &&
		    memcmp(old + 1, input + 1, old->size) == 0)
			return true;
	return false;
}

static bool is_given_the_same(struct memo *memo, const struct batch_entry *entry)
{
	const struct object *object = entry->object;
	if (memo->version != version_of(object) || memo->packed_size != object->packed_size ||
	    memo->input_bytes != input_bytes(entry->inputs) ||
	    memcmp(memo + 1, entry->call + 1, memo->packed_size) != 0)
		return false;
	for (const struct queued_message *input = entry->inputs; input; input = input->next)
		if (!had_input(memo, &input->message))
			return false;
	return true;
}

bool jump_forward(struct timewarp *warp)
{
	struct node *node = &warp->node;
	struct batch *batch = &node->batch;
	struct batch_entry *entry = batch->entries;
	struct memo *memo = memo_of(entry->held_sends);
	if (!memo || batch->count > 1 || !is_given_the_same(memo, entry) ||
	    (entry->object->space &&
	     !vm_redo(&node->vm, entry->object->space, memo->pages, &entry->saved)))
		return false;

	memcpy((void *)first_result(), memo_result(memo), memo_result(memo)->size);
	batch->done = 1;
	memo->used = true;
	throttle_spared(&warp->cluster.throttle, 1);
	node->counters.jumps++;
	if (node->trace) {
		batch->began = port_clock();
		trace_batch(node, false);
	}
	return true;
}

/* Only an event that runs in the node's past can have later events with memos. */
void jump_compare(struct timewarp *warp)
{
	const struct batch_entry *entry = warp->node.batch.entries;
	const struct page *saved = entry->saved.first;
	if (!saved || entry->saved.skipped || before(warp->frontier, entry->call->at))
		return;
	const struct memo *memo = memo_of(entry->held_sends);
	struct space *space = entry->object->space;
	if (!vm_recognise(space, saved, saved) && memo && memo->version == saved->version)
		vm_recognise(space, saved, memo->pages);
}

void jump_forget(struct node *node, struct held_sends *held)
{
	if (memo_of(&held->queued))
		vm_forget(&node->vm, memo_of(&held->queued)->pages);
}
