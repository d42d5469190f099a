/* An output record is a report with its place in the output: an instant and an object. It is kept
 * as a message whose bytes are the object's name and then the report's.
 */
#pragma once

#include "kernel/base/console.h"
#include "kernel/core/message.h"

/* Returns NULL without memory. */
struct queued_message *output_record_create(struct pool *pool, struct instant at, const char *name,
					    uint64_t id, enum report_kind kind, const void *bytes,
					    uint32_t size);

static inline const void *output_record_bytes(const struct message *record)
{
	return (const char *)(record + 1) + NAME_BYTES;
}

/* The order of output: by instant, then name, then index. */
bool output_record_precedes(const struct message *a, const struct message *b);

/* Output records in the order in which they were printed. */
struct output_list {
	struct queued_message *first, *last;
};

void output_append(struct output_list *records, struct queued_message *record);
/* Removes the records from before the instant, and returns them in the order of output. */
struct queued_message *output_take_before(struct output_list *records, struct instant end);

static inline void output_record_write(struct console *console, const struct message *record)
{
	console_write(console, (enum report_kind)record->selector, output_record_bytes(record),
		      record->size - NAME_BYTES);
}
