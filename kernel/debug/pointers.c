/* Looks in an event's messages for pointers into the sender's own memory. Every object sees itself
 * at the same addresses, so the receiver would silently read its own.
 *
 * Messages have no types, and among millions of numbers some look like pointers by chance. So a
 * word must point to memory that the sender has, and its field must not have held other things.
 */
#include <stdio.h>
#include <string.h>

#include "kernel/abi/report_text.h"
#include "kernel/debug/instrumentation.h"

#define FIELDS 16384U
#define NUMBERS_MAX 8U /* a field that has held this many is no pointer */

/* How often each field has held a number, by a hash of the selector, the size and the offset. */
static uint8_t numbers_seen[FIELDS];

static bool has_page(const struct object *object, uintptr_t address)
{
	return object->space &&
	       space_page(object->space, (uint32_t)(address - MAP_PAGED) / PAGE_BYTES);
}

/* The part of the sender's memory that holds this address, or NULL. */
static const char *own_memory(const struct object *object, const struct result *result,
			      uintptr_t address)
{
	const struct packed_head *packed = result_packed(result);
	uint32_t small_heap = result->packed_size ? packed->heap_used : PAGE_BYTES;
	if (address - MAP_SMALL_HEAP < small_heap ||
	    (MAP_HOLDS(MAP_HEAP, address) && has_page(object, address)))
		return "heap";
	if (address - MAP_SMALL_STATE < PAGE_BYTES ||
	    (MAP_HOLDS(MAP_STATE, address) && has_page(object, address)))
		return "state";
	return MAP_HOLDS(MAP_STACK, address) ? "stack" : NULL;
}

/* Globals, inputs and what tw_setup allocated are the same for all objects. */
static bool is_shared_memory(uintptr_t address)
{
	return !address || (address >= MAP_MODEL && address < MAP_SETUP_OUTBOX);
}

static void add_warning(struct node *node, const struct message *message, uint32_t offset,
			const char *memory)
{
	const struct batch_entry *entry = node->batch.entries;
	char sender[FULL_NAME_BYTES];
	struct warning_report *report =
		result_add_report((struct result *)first_result(), REPORT_WARNING, sizeof *report);
	if (!report)
		return;
	full_name(sender, object_name(node->model, entry->object, entry->inputs),
		  entry->object->id);
	report->kind = WARNING_POINTER;
	snprintf(report->text, sizeof report->text,
		 "%s sent a message with selector %ld, for time %s, that seems to hold a pointer "
		 "into its own %s at byte %lu. Objects share no memory, so the receiver would read "
		 "its own: send the data itself",
		 sender, (long)message->selector, digits_of(key_time(message->at.time)).text,
		 memory, (unsigned long)offset);
}

static bool check_message(struct node *node, const struct message *message)
{
	uint32_t first_field =
		((uint32_t)message->selector * 0x9e3779b1U + message->size) * 0x85ebca6bU >> 16;
	uintptr_t word;
	for (uint32_t offset = 0; offset + sizeof word <= message->size; offset += sizeof word) {
		uint8_t *numbers = &numbers_seen[(first_field + offset / sizeof word) % FIELDS];
		memcpy(&word, (const char *)(message + 1) + offset, sizeof word);
		if (*numbers == NUMBERS_MAX || is_shared_memory(word))
			continue;
		const char *memory =
			own_memory(node->batch.entries[0].object, first_result(), word);
		if (memory) {
			add_warning(node, message, offset, memory);
			return true;
		}
		++*numbers;
	}
	return false;
}

void warn_of_pointers(struct node *node)
{
	const struct result *result = first_result();
	const struct message *message = result_messages(result), *end = result_packed(result);
	if (result->flags & RESULT_FAILED)
		return;
	for (; message < end; message = message_after(message))
		if (message->kind != MESSAGE_REPORT &&
		    message->to != node->batch.entries[0].object->id &&
		    check_message(node, message))
			return;
}
