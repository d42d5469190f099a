/* Jump forward, or lazy re-evaluation. An undone event leaves a memo in its reminder: what it was
 * given, and what it did. If it is given the same again, it need not run again.
 *
 * Small states are compared byte by byte, and pages by their version. A straggler or a second run
 * has only its dirty pages compared, to see whether it has come to a version that is known.
 */
#include <string.h>

#include "kernel/cluster/cluster.h"

#define MEMO_MAX 16384U

/* The bytes of a reminder whose selector is 1. The event's old packed state, its inputs and its
 * result follow. */
struct memo {
	_Alignas(16) uint64_t version; /* before the event */
	struct page *pages;            /* as the event left them */
	uint32_t packed_size, input_bytes;
};

static struct memo *memo_of(struct queued_message *reminder)
{
	return reminder && reminder->message.selector ? (struct memo *)(reminder + 1) : NULL;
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
static void put_records(char *end, const struct queued_message *kept)
{
	for (; kept; kept = kept->sibling) {
		if (kept->message.kind != MESSAGE_REPORT)
			continue;
		struct message report = kept->message;
		report.size -= NAME_BYTES;
		end -= message_bytes(&report);
		put(put(end, &report, sizeof report), output_record_bytes(&kept->message),
		    whole_chunks(report.size));
	}
}

/* An event that is light enough to share a batch costs less to run again than to remember. */
static bool deserves_memo(const struct warp *warp, const struct history_entry *event)
{
	const struct node *node = &warp->node;
	const struct space *space = event->object->space;
	if (event->flags & (EVENT_HALTS | EVENT_FINAL | EVENT_UNSAVED | EVENT_BASE) ||
	    node->pool.used > node->pool.size / 2)
		return false;
	return space || node->batch.limit == 1 || node->settings->chaos;
}

struct queued_message *jump_remember(struct warp *warp, struct history_entry *event)
{
	const struct object *object = event->object;
	if (!deserves_memo(warp, event))
		return NULL;
	size_t inputs = input_bytes(event->inputs);
	size_t size = sizeof(struct result) + output_bytes(event->local) +
		      output_bytes(event->kept) + object->packed_size;
	size_t total = sizeof(struct memo) + event->packed_size + inputs + size;
	struct queued_message *reminder =
		total > MEMO_MAX
			? NULL
			: queued_blank(&warp->node.pool, MESSAGE_REMINDER, (uint32_t)total);
	if (!reminder)
		return NULL;
	if (event->pages && !vm_exchange(object->space, event->pages)) {
		queued_free(&warp->node.pool, reminder);
		return NULL;
	}

	struct memo *memo = (struct memo *)(reminder + 1);
	reminder->message.selector = 1;
	*memo = (struct memo){ version_of(object), event->pages, event->packed_size,
			       (uint32_t)inputs };
	event->pages = NULL;
	char *next = put((char *)(memo + 1), event->packed, event->packed_size);
	for (const struct queued_message *input = event->inputs; input; input = input->next)
		next = put(next, &input->message, message_bytes(&input->message));
	*(struct result *)next = (struct result){ (uint32_t)size, object->packed_size, event->flags,
						  event->messages, 0 };
	char *packed = next + size - object->packed_size;
	put_records(packed, event->kept);
	put(packed, object->packed, object->packed_size);
	return reminder;
}

static const struct message *memo_inputs(const struct memo *memo)
{
	return (const void *)((const char *)(memo + 1) + memo->packed_size);
}

static struct result *memo_result(struct memo *memo)
{
	return (void *)((char *)(memo + 1) + memo->packed_size + memo->input_bytes);
}

void jump_remember_sends(struct queued_message *reminder, const struct queued_message *sends)
{
	char *next = (char *)(memo_result(memo_of(reminder)) + 1);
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

static bool is_given_the_same(struct memo *memo, const struct batch_entry *slot)
{
	const struct object *object = slot->object;
	if (memo->version != version_of(object) || memo->packed_size != object->packed_size ||
	    memo->input_bytes != input_bytes(slot->inputs) ||
	    memcmp(memo + 1, slot->call + 1, memo->packed_size) != 0)
		return false;
	for (const struct queued_message *input = slot->inputs; input; input = input->next)
		if (!had_input(memo, &input->message))
			return false;
	return true;
}

bool jump_forward(struct node *node)
{
	struct batch *batch = &node->batch;
	const struct batch_entry *slot = batch->slots;
	struct memo *memo = memo_of(slot->reminder);
	if (!memo || batch->count > 1 || !is_given_the_same(memo, slot) ||
	    (memo->pages && !vm_exchange(slot->object->space, memo->pages)))
		return false;

	memcpy((void *)first_result(), memo_result(memo), memo_result(memo)->size);
	batch->saved = memo->pages;
	batch->done = 1;
	node->vm.saved_count = 0;
	for (const struct page *page = memo->pages; page; page = page->next)
		node->vm.saved_count++;
	if (slot->object->space)
		slot->object->space->since = UINT64_MAX; /* no later event may skip a save */
	slot->reminder->message.selector = 0;
	node->counters.jumps++;
	if (node->trace) {
		batch->began = port_clock();
		trace_batch(node, false);
	}
	return true;
}

void jump_compare(struct node *node)
{
	const struct page *saved = node->batch.saved;
	struct space *space = node->batch.slots[0].object->space;
	const struct memo *memo = memo_of(node->batch.slots[0].reminder);
	if (!vm_recognise(space, saved, saved) && memo && memo->version == saved->version)
		vm_recognise(space, saved, memo->pages);
}

void reminder_free(struct node *node, struct queued_message *reminder)
{
	if (memo_of(reminder))
		vm_forget(&node->vm, memo_of(reminder)->pages);
	queued_free(&node->pool, reminder);
}
