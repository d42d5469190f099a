/* Checks a checkpoint file and finds its parts. Digests find damage. The checks after them keep
 * even a file with correct digests from leading a kernel outside its buffers. */
#include <math.h>
#include <string.h>

#include "kernel/abi/digest.h"
#include "kernel/abi/inputs.h"
#include "kernel/abi/large.h"
#include "kernel/core/message.h"
#include "kernel/vm/vm.h"
#include "sim/checkpoint/file_records.h"
#include "sim/checkpoint/format.h"
#include "sim/checkpoint/manifest.h"
#include "sim/toolchain/toolchain.h"

#define CUT "it is cut short"

static char reason[160];

static const char *damage_in(enum part part)
{
	static const char *const names[] = { "manifest", "model",      "inputs",          "totals",
					     "state",    "statistics", "record of output" };
	snprintf(reason, sizeof reason, "it is damaged, in its %s", names[part]);
	return reason;
}

static const char *wrong_version(const char *what, uint32_t found, uint32_t known)
{
	snprintf(reason, sizeof reason, "it has version %u of %s, and this release has version %u",
		 found, what, known);
	return reason;
}

static const char *read_head(struct checkpoint_head *head, struct span file)
{
	if (!file.size)
		return "it is empty";
	*head = (struct checkpoint_head){ CHECKPOINT_MAGIC, .format = CHECKPOINT_FORMAT };
	memcpy(head, file.bytes, file.size < sizeof *head ? file.size : sizeof *head);
	if (memcmp(head->magic, CHECKPOINT_MAGIC, sizeof head->magic) != 0)
		return "it is not a checkpoint";
	if (head->format < CHECKPOINT_FORMAT_OLDEST || head->format > CHECKPOINT_FORMAT)
		return wrong_version("the format", head->format, CHECKPOINT_FORMAT);
	if (file.size < sizeof *head)
		return CUT;
	uint64_t sum = digest_more(DIGEST_BASIS, head, offsetof(struct checkpoint_head, digest));
	return sum == head->digest && head->target <= TARGET_HOST ? NULL
								  : "it is damaged, in its head";
}

static const char *find_parts(struct checkpoint *checkpoint, struct span file)
{
	size_t offset = sizeof checkpoint->head;
	for (enum part part = 0; part < PARTS; part++) {
		uint64_t size = checkpoint->head.parts[part].size;
		size_t start = (offset + PART_ALIGNMENT - 1) / PART_ALIGNMENT * PART_ALIGNMENT;
		if (start > file.size || size > file.size - start)
			return CUT;
		while (offset < start)
			if (file.bytes[offset++])
				return damage_in(part);
		checkpoint->parts[part] = (struct span){ file.bytes + start, size };
		offset += size;
	}
	return offset == file.size ? NULL : "it is damaged: something follows its end";
}

static bool message_is_valid(const struct saved_item *item, const struct saved_run *run)
{
	const struct message *message = (const void *)(item + 1);
	if (item->size < sizeof *message || message->size > MESSAGE_SIZE_MAX ||
	    message_bytes(message) != item->size || message->serial)
		return false;
	if (item->kind == ITEM_MESSAGE)
		return message->kind != MESSAGE_REPORT && message->kind < MESSAGE_ENGINE &&
		       message->to == item->object && !before(message->at, run->at) &&
		       message->at.time < TIME_TERM;
	return message->kind == MESSAGE_REPORT && message->size >= NAME_BYTES &&
	       message->size <= NAME_BYTES + REPORT_MAX && memchr(message + 1, 0, NAME_BYTES);
}

static bool result_settings_are_valid(const struct result_settings *settings)
{
	bool has_period = settings->numerator > 0 && isfinite(settings->numerator) &&
			  settings->denominator >= 1 && isfinite(settings->denominator);
	return settings->warmup >= 0 && isfinite(settings->warmup) &&
	       settings->series <= SERIES_AUTOMATIC &&
	       (settings->series != SERIES_EVERY || has_period);
}

static bool item_is_valid(const struct saved_item *item, const struct saved_item *last,
			  const struct saved_run *run)
{
	switch (item->kind) {
	case ITEM_OBJECT:
		return item->size >= sizeof(struct saved_counts) + sizeof(struct packed_head) &&
		       item->size <= sizeof(struct saved_counts) + PACKED_MAX;
	case ITEM_PAGE:
		return item->size == PAGE_BYTES && item->page < PAGED_PAGES && last &&
		       last->object == item->object &&
		       (last->kind == ITEM_OBJECT || last->kind == ITEM_PAGE);
	case ITEM_MESSAGE:
	case ITEM_OUTPUT:
		return message_is_valid(item, run);
	case ITEM_BLOCKS:
	case ITEM_SERIES:
		return item->size <= ITEM_MAX && item->size % sizeof(struct stat_block) == 0;
	case ITEM_READ_UNTIL:
		return !item->size;
	case ITEM_RESULT_SETTINGS:
		return item->size == sizeof(struct result_settings) &&
		       result_settings_are_valid((const void *)(item + 1));
	default:
		return false;
	}
}

static bool items_are_valid(struct span items, const struct saved_run *run)
{
	for (const struct saved_item *last = NULL; items.size >= sizeof *last;) {
		const struct saved_item *item = (const void *)items.bytes;
		items.size -= sizeof *item;
		if (item->size > items.size || item->size != whole_chunks(item->size))
			return false;
		if (item->kind == ITEM_END)
			return !items.size;
		if (!item_is_valid(item, last, run))
			return false;
		items = (struct span){ (const char *)(item + 1) + item->size,
				       items.size - item->size };
		last = item;
	}
	return false;
}

static bool destroyed_are_valid(struct span destroyed)
{
	for (struct object_report life; span_take(&destroyed, &life, sizeof life);)
		if (life.name[sizeof life.name - 1])
			return false;
	return !destroyed.size;
}

static bool part_is_valid(const struct checkpoint *checkpoint, enum part part)
{
	const struct saved_run *run = (const void *)checkpoint->parts[PART_RUN].bytes;
	struct span span = checkpoint->parts[part];
	switch (part) {
	case PART_MANIFEST:
		return manifest_is_valid(span);
	case PART_MODEL:
		return model_header_is_sound((const void *)span.bytes, span.size);
	case PART_INPUT_BLOCK:
		return span.size >= sizeof(struct input_block) &&
		       span.size <= (checkpoint->head.target == TARGET_HOST
					     ? MAP_LARGE_INPUTS_SIZE
					     : (uint64_t)MAP_INPUTS_SIZE);
	case PART_RUN:
		return span.size == sizeof *run && run->at.time >= TIME_INIT &&
		       run->at.time < TIME_TERM && run->last_time < TIME_TERM;
	case PART_ITEMS:
		return items_are_valid(span, run);
	case PART_DESTROYED:
		return destroyed_are_valid(span);
	default:
		return file_records_are_valid(span);
	}
}

const char *checkpoint_parse(struct checkpoint *checkpoint, struct span file)
{
	const char *wrong = read_head(&checkpoint->head, file);
	if (!wrong)
		wrong = find_parts(checkpoint, file);
	if (wrong)
		return wrong;
	for (enum part part = 0; part < PARTS; part++) {
		struct span span = checkpoint->parts[part];
		uint64_t sum = digest_more(DIGEST_BASIS, span.bytes, span.size);
		if (sum != checkpoint->head.parts[part].digest || !part_is_valid(checkpoint, part))
			return damage_in(part);
	}
	const struct model_header *model = (const void *)checkpoint->parts[PART_MODEL].bytes;
	if (!model_version_is_known(model))
		return wrong_version("the kernel's interface", model->version, CALL_VERSION);
	return NULL;
}
