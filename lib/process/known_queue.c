/* A process's known queue, ordered by instant, sender and order of sending.
 *
 * The model keeps pointers to the messages that it has been shown, so each of those is a node of a
 * list, and never moves. The others are stored end to end. They arrive in the unread buffer, which
 * is packed with the process. A full buffer becomes a few nodes of the list, blocks, in paged
 * memory. Reading a message takes it out of its block or of the buffer. So however long the queue
 * is, an event copies only its two ends, and touches a page only once for each block.
 *
 * A message that is taken keeps its links, so a walk can go on from it. They never lead to a block.
 */
#include <string.h>

#include "lib/core/hooks.h"
#include "lib/heap/heap.h"
#include "lib/process/process.h"

/* Further nodes go to paged memory, to keep the packed state small. */
#define LISTED_IN_WINDOW 16U

enum known_state {
	QUEUED = 0x4b4e5751, /* an unlikely value, so that a stray pointer is noticed */
	TAKEN,
	BLOCK /* message.data and message.size give the unread messages that it still holds */
};

/* A node of the list. Its bytes follow, with a message's names if it has any. */
struct known {
	_Alignas(16) tw_message message;
	tw_time arrival;
	uint32_t next, previous; /* addresses, or 0 */
	uint32_t taken_before;   /* the address of the message that was taken before this one */
	enum known_state state;
	bool named;
};

static struct known *node_at(uint32_t address)
{
	return (struct known *)(uintptr_t)address;
}

static struct known_queue *my_queue(void)
{
	return &my_process()->known;
}

static bool is_slot(const struct known *node)
{
	return (const char *)node == UNPACKED->slot;
}

static bool is_block(const struct known *node)
{
	return node && node->state == BLOCK;
}

static const struct unread *unread_after(const struct unread *unread)
{
	return (const void *)((const char *)unread + unread_bytes(unread->size));
}

/* The last of the unread messages that fill these bytes. */
static const struct unread *last_unread(const void *start, uint32_t size)
{
	const struct unread *unread = start;
	while ((const char *)unread_after(unread) < (const char *)start + size)
		unread = unread_after(unread);
	return unread;
}

/* The part of the unread buffer that is not in the old packed state. */
static const struct unread *added_start(void)
{
	return (const void *)(UNPACKED->unread + UNPACKED->unread_start);
}

static uint32_t added_size(void)
{
	return my_process()->unread_end - UNPACKED->unread_start;
}

static uint32_t buffer_size(void)
{
	return UNPACKED->old_unread_size + added_size();
}

static void clear_buffer(void)
{
	UNPACKED->old_unread_size = UNPACKED->unread_start = my_process()->unread_end = 0;
}

/* Puts the two parts of the unread buffer end to end, and returns their start. */
static const struct unread *join_buffer(void)
{
	uint32_t old = UNPACKED->old_unread_size, added = added_size();
	memmove(UNPACKED->unread + old, added_start(), added);
	copy_many_chunks(UNPACKED->unread, known_unpaged(UNPACKED->old_unread), old);
	clear_buffer();
	my_process()->unread_end = (uint16_t)(old + added);
	return added_start();
}

static struct known *allocate_node(uint32_t bytes, bool paged)
{
	struct known *node = tw__runtime_heap_try(sizeof *node + bytes, paged);
	if (!node)
		tw_fail("the known queue is full: with the process's stack and timers, it may take "
			"at most %u MiB",
			MAP_RUNTIME_HEAP_SIZE / MIB);
	return node;
}

static struct known *new_message(const struct unread *unread, const void *bytes)
{
	struct known *node = (struct known *)UNPACKED->slot;
	if (my_process()->slot_used || sizeof *node + unread->size > SLOT_BYTES) {
		node = allocate_node(whole_chunks(unread->size),
				     my_queue()->listed >= LISTED_IN_WINDOW);
	} else {
		zero_chunks(node, SLOT_BYTES);
		my_process()->slot_used = true;
	}
	my_queue()->listed++;
	node->message.from = unread->from;
	node->message.sent = unread->sent;
	node->message.selector = unread->selector;
	node->message.size = unread->size - (unread->named ? sizeof(struct names) : 0);
	node->message.data = node + 1;
	node->arrival = unread->arrival;
	node->state = QUEUED;
	node->named = unread->named;
	if (unread->size)
		copy_chunks(node + 1, bytes, whole_chunks(unread->size));
	return node;
}

static struct known *new_block(const void *unread, uint32_t size, bool paged)
{
	struct known *block = allocate_node(size, paged);
	copy_chunks(block + 1, unread, size);
	block->message.data = block + 1;
	block->message.size = size;
	block->state = BLOCK;
	return block;
}

/* Makes two nodes neighbours. Either may be 0, for an end of the list. */
static void join(uint32_t left, uint32_t right)
{
	*(left ? &node_at(left)->next : &my_queue()->first) = right;
	*(right ? &node_at(right)->previous : &my_queue()->last) = left;
}

static struct known *insert(uint32_t left, struct known *node, uint32_t right)
{
	join(left, address_of(node));
	join(address_of(node), right);
	return node;
}

/* Messages that were taken from the end of the list lead on to the node that is appended next. */
static struct known *append_node(struct known *node)
{
	struct known_queue *queue = my_queue();
	for (uint32_t at = queue->taken; at != queue->taken_seen; at = node_at(at)->taken_before)
		if (!node_at(at)->next)
			node_at(at)->next = address_of(node);
	queue->taken_seen = queue->taken;
	return insert(queue->last, node, 0);
}

/* Moves the first message of the unread buffer to the list. */
static struct known *list_next_unread(void)
{
	bool is_old = UNPACKED->old_unread_size;
	const struct unread *unread =
		known_unpaged(is_old ? (const void *)UNPACKED->old_unread : added_start());
	uint32_t bytes = unread_bytes(unread->size);
	if (is_old) {
		UNPACKED->old_unread += bytes;
		UNPACKED->old_unread_size -= bytes;
	} else {
		UNPACKED->unread_start += bytes;
	}
	return append_node(new_message(unread, unread + 1));
}

/* Moves the whole unread buffer to the list. Only a block at its head will be read soon. */
static __attribute__((noinline)) void flush_buffer(void)
{
	if (buffer_size() && my_queue()->taken)
		list_next_unread();
	uint32_t left = buffer_size();
	const char *next = UNPACKED->old_unread_size ? (const void *)join_buffer() : added_start();
	for (uint32_t size; left; next += size, left -= size) {
		for (size = 0; size < left;) {
			uint32_t bytes = unread_bytes(((const struct unread *)(next + size))->size);
			if (size + bytes > BLOCK_MAX)
				break;
			size += bytes;
		}
		append_node(new_block(next, size, my_queue()->first));
	}
	clear_buffer();
}

/* A block that is being read moves to the window, so that its other messages cost no page. */
static struct known *open_block(struct known *block)
{
	if (!MAP_HOLDS(MAP_RUNTIME_HEAP, (uintptr_t)block) ||
	    my_queue()->listed >= LISTED_IN_WINDOW ||
	    SECTION->head.runtime_heap_used > SMALL_HEAP_MAX - 2 * BLOCK_MAX)
		return block;
	struct known *copy = new_block(block->message.data, block->message.size, false);
	insert(block->previous, copy, block->next);
	tw__runtime_heap_free(block);
	return copy;
}

static void shrink_block(struct known *block, uint32_t bytes)
{
	block->message.size -= bytes;
	if (block->message.size)
		return;
	join(block->previous, block->next);
	tw__runtime_heap_free(block);
}

/* The first message that a node holds, in a node of its own. NULL stays NULL. */
static struct known *first_in(struct known *node)
{
	if (!is_block(node))
		return node;
	struct known *block = open_block(node);
	const struct unread *unread = block->message.data;
	node = insert(block->previous, new_message(unread, unread + 1), address_of(block));
	block->message.data = unread_after(unread);
	shrink_block(block, unread_bytes(unread->size));
	return node;
}

/* The same for the last message. */
static struct known *last_in(struct known *node)
{
	if (!is_block(node))
		return node;
	struct known *block = open_block(node);
	const struct unread *unread = last_unread(block->message.data, block->message.size);
	node = insert(address_of(block), new_message(unread, unread + 1), block->next);
	shrink_block(block, unread_bytes(unread->size));
	return node;
}

static void add_message(const struct message *message)
{
	struct process *self = my_process();
	uint32_t bytes = unread_bytes(message->size);
	if (bytes > BLOCK_MAX ||
	    UNPACKED->old_unread_size + self->unread_end + bytes > unread_limit(self))
		flush_buffer();
	if (bytes > BLOCK_MAX) {
		struct unread header;
		set_unread(&header, message);
		append_node(new_message(&header, message + 1));
		return;
	}
	struct unread *unread = (void *)(UNPACKED->unread + self->unread_end);
	set_unread(unread, message);
	if (message->size)
		copy_chunks(unread + 1, message + 1, whole_chunks(message->size));
	self->unread_end += bytes;
}

static int compare(const void *left, const void *right)
{
	const struct message *a = *(const struct message *const *)left;
	const struct message *b = *(const struct message *const *)right;
	ORDER_BY(a->from, b->from);
	ORDER_BY(a->sent.time, b->sent.time);
	ORDER_BY(a->sent.order, b->sent.order);
	ORDER_BY(a->order, b->order);
	return 0;
}

void tw__known_add(const struct event_call *call)
{
	if (SECTION->message_count == 1) {
		const struct message *only = first_message(call);
		while (!is_message(only))
			only = next_message(only);
		add_message(only);
		return;
	}
	for (const struct message **message = tw__sorted_messages(call, compare); *message;
	     message++)
		if (is_message(*message))
			add_message(*message);
}

static void free_node(struct known *node)
{
	node->state = 0;
	if (is_slot(node))
		my_process()->slot_used = false;
	else
		tw__runtime_heap_free(node);
}

void tw__known_release(void)
{
	struct known_queue *queue = my_queue();
	for (struct known *node; (node = node_at(queue->taken));) {
		queue->taken = node->taken_before;
		queue->taken_seen = 0;
		queue->listed--;
		free_node(node);
	}
}

void tw__known_clear(void)
{
	struct known_queue *queue = my_queue();
	tw__known_release();
	for (struct known *node; (node = node_at(queue->first));) {
		queue->first = node->next;
		free_node(node);
	}
	*queue = (struct known_queue){ 0 };
	clear_buffer();
}

/* The sender's name in the struct names that ends here, if it has one. */
static const char *name_before(const void *end)
{
	const char *name = (const char *)end - sizeof(struct names) + offsetof(struct names, from);
	return name[0] ? name : NULL;
}

static const char *sender_in_unread(const struct unread *unread, uint32_t size, tw_id id)
{
	const char *name = NULL, *end = (const char *)unread + size;
	for (; !name && (const char *)unread < end; unread = unread_after(unread))
		if (unread->named && unread->from == id)
			name = name_before((const char *)(unread + 1) + unread->size);
	/* An unread message may move, so the model gets a copy. */
	return name ? memcpy(tw__scratch(NAME_BYTES), name, NAME_BYTES) : NULL;
}

static const char *sender_in_node(const struct known *node, tw_id id)
{
	const tw_message *message = &node->message;
	if (is_block(node))
		return sender_in_unread(message->data, message->size, id);
	if (!node->named || message->from != id)
		return NULL;
	return name_before((const char *)message->data + message->size + sizeof(struct names));
}

const char *tw__known_sender(tw_id id)
{
	const char *name = NULL;
	if (!(SECTION->head.flags & PACKED_PROCESS) || SECTION->phase == PHASE_QUERY)
		return NULL;
	for (uint32_t at = my_queue()->taken; at && !name; at = node_at(at)->taken_before)
		name = sender_in_node(node_at(at), id);
	for (uint32_t at = my_queue()->first; at && !name; at = node_at(at)->next)
		name = sender_in_node(node_at(at), id);
	if (!name)
		name = sender_in_unread((const void *)UNPACKED->old_unread,
					UNPACKED->old_unread_size, id);
	return name ? name : sender_in_unread(added_start(), added_size(), id);
}

/* A query section sees the object as it was, and no earlier queue is kept. */
static void check_caller(const char *function)
{
	if (!(SECTION->head.flags & PACKED_PROCESS))
		tw_fail("%s may be called only by a process", function);
	if (SECTION->phase == PHASE_QUERY)
		tw_fail("%s may not be called from a query section", function);
}

static struct known *node_of(const char *function, const tw_message *message)
{
	struct known *node = (struct known *)message;
	uintptr_t address = (uintptr_t)message;
	check_caller(function);
	if (!message)
		tw_fail("%s of a null pointer", function);
	bool ours = is_slot(node) ? my_process()->slot_used
				  : MAP_HOLDS(MAP_RUNTIME_HEAP, address) ||
					    address - MAP_SMALL_RUNTIME_HEAP <
						    SECTION->head.runtime_heap_used;
	if (!ours || address % sizeof(chunk) || (node->state != QUEUED && node->state != TAKEN))
		tw_fail("%s of a message that is not in the known queue", function);
	return node;
}

/* Hands a message to the model, and records its arrival for the lookahead check. */
static const tw_message *note_read(const struct known *node)
{
	if (!node)
		return NULL;
	if (node->arrival > my_process()->latest_read)
		my_process()->latest_read = node->arrival;
	return &node->message;
}

/* A process that runs early may lack the end of its queue, so this waits for it. */
static void await_end_of_queue(void)
{
	if (my_process()->early && SECTION->phase == PHASE_RUN)
		tw__process_catch_up();
}

bool tw_empty(void)
{
	check_caller("tw_empty");
	if (!my_queue()->first && !buffer_size())
		await_end_of_queue();
	return !my_queue()->first && !buffer_size();
}

const tw_message *tw_first(void)
{
	check_caller("tw_first");
	if (tw_empty())
		return NULL;
	struct known *first = node_at(my_queue()->first);
	return note_read(first ? first_in(first) : list_next_unread());
}

const tw_message *tw_last(void)
{
	check_caller("tw_last");
	await_end_of_queue();
	if (!buffer_size())
		return note_read(last_in(node_at(my_queue()->last)));
	/* Flushing the messages before the last one leaves its bytes where they are. */
	const struct unread *start = join_buffer(), *last = last_unread(start, buffer_size());
	my_process()->unread_end -= unread_bytes(last->size);
	flush_buffer();
	return note_read(append_node(new_message(last, last + 1)));
}

/* The next node of the list that has not been taken, or NULL. */
static struct known *following(struct known *node)
{
	do
		node = node_at(node->next);
	while (node && node->state == TAKEN);
	return node;
}

const tw_message *tw_next(const tw_message *message)
{
	struct known *node = node_of("tw_next", message);
	if (!following(node) && !buffer_size())
		await_end_of_queue();
	struct known *next = following(node);
	return note_read(next || !buffer_size() ? first_in(next) : list_next_unread());
}

const tw_message *tw_previous(const tw_message *message)
{
	struct known *node = node_of("tw_previous", message);
	do
		node = node_at(node->previous);
	while (node && node->state == TAKEN);
	return note_read(last_in(node));
}

void tw_take(const tw_message *message)
{
	struct known *node = node_of("tw_take", message);
	if (node->state == TAKEN)
		tw_fail("tw_take of a message that is already taken");
	first_in(node_at(node->next));
	last_in(node_at(node->previous));
	join(node->previous, node->next);
	node->state = TAKEN;
	node->taken_before = my_queue()->taken;
	my_queue()->taken = address_of(node);
}
