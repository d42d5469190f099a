/* The order of output. One object's output records stay in the order of printing, as the sort is
 * stable. */
#include "kernel/core/output_record.h"

#include <string.h>

struct queued_message *output_record_create(struct pool *pool, struct instant at, const char *name,
					    uint64_t id, enum report_kind kind, const void *bytes,
					    uint32_t size)
{
	struct queued_message *record = queued_blank(pool, MESSAGE_REPORT, NAME_BYTES + size);
	if (!record)
		return NULL;
	char *body = (char *)(record + 1);
	record->message.at = at;
	record->message.from = id;
	record->message.selector = (int32_t)kind;
	strncpy(body, name, NAME_BYTES - 1);
	body[NAME_BYTES - 1] = '\0';
	memcpy(body + NAME_BYTES, bytes, size);
	return record;
}

bool output_record_precedes(const struct message *a, const struct message *b)
{
	if (!same_instant(a->at, b->at))
		return before(a->at, b->at);
	int names = strcmp((const char *)(a + 1), (const char *)(b + 1));
	return names ? names < 0 : a->from < b->from;
}

static bool message_precedes(const void *a, const void *b)
{
	return output_record_precedes(&((const struct queued_message *)a)->message,
				      &((const struct queued_message *)b)->message);
}

void output_append(struct output_list *records, struct queued_message *record)
{
	record->next = NULL;
	*(records->first ? &records->last->next : &records->first) = record;
	records->last = record;
}

struct queued_message *output_take_before(struct output_list *records, struct instant end)
{
	struct output_list taken = { 0 }, kept = { 0 };
	for (struct queued_message *next = records->first, *record; (record = next);) {
		next = record->next;
		output_append(before(record->message.at, end) ? &taken : &kept, record);
	}
	*records = kept;
	return list_sort(taken.first, message_precedes);
}
