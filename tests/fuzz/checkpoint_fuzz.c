/* libFuzzer: no file leads the checkpoint's reader astray, and what it accepts is safe to load.
 *
 * The input is read twice: as a file, and as an edit to a sound checkpoint whose digests are then
 * put right, which no fuzzer would manage by itself.
 */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/abi/digest.h"
#include "kernel/abi/inputs.h"
#include "sim/checkpoint/format.h"
#include "sim/checkpoint/manifest.h"
#include "sim/output/stdout_mark.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void add_item(struct buffer *items, enum item_kind kind, const void *bytes, uint32_t size)
{
	buffer_add(items, &(struct saved_item){ 7, size, (uint16_t)kind, 0 },
		   sizeof(struct saved_item));
	buffer_add(items, bytes, size);
}

static void make_parts(struct buffer parts[PARTS])
{
	static const char manifest[] = "seed\0one\0parameter a\0b", zeroes[PAGE_BYTES];
	uint32_t end = MAP_MODEL + PAGE_BYTES;
	struct model_header model = { CALL_MAGIC, CALL_VERSION, MAP_MODEL,
				      end,        .end = end,   .frozen_end = end };
	struct saved_run run = { .at = { time_key(1), 0 }, .halt = NEVER };
	struct message message = { .at = run.at, .to = 7 };
	struct message line[2] = { { .kind = MESSAGE_REPORT, .size = sizeof *line } };

	buffer_add(&parts[PART_MANIFEST], manifest, sizeof manifest);
	buffer_add(&parts[PART_MODEL], &model, sizeof model);
	buffer_add(&parts[PART_INPUT_BLOCK], zeroes, sizeof(struct input_block));
	buffer_add(&parts[PART_RUN], &run, sizeof run);
	add_item(&parts[PART_ITEMS], ITEM_MESSAGE, &message, sizeof message);
	add_item(&parts[PART_ITEMS], ITEM_OUTPUT, line, sizeof line);
	add_item(&parts[PART_ITEMS], ITEM_OBJECT, zeroes, 48);
	add_item(&parts[PART_ITEMS], ITEM_PAGE, zeroes, PAGE_BYTES);
	add_item(&parts[PART_ITEMS], ITEM_END, zeroes, 0);
	buffer_add(&parts[PART_DESTROYED], zeroes, sizeof(struct object_report));
	buffer_add(&parts[PART_FILE_RECORDS], zeroes,
		   sizeof(struct stdout_mark) + sizeof(uint64_t));
	buffer_add(&parts[PART_FILE_RECORDS], "file", sizeof "file");
}

/* Each edit is a part, a way, a place in two bytes, and a value. */
static void edit(struct buffer parts[PARTS], const uint8_t *data, size_t size)
{
	for (; size >= 5; data += 5, size -= 5) {
		struct buffer *part = &parts[data[0] % PARTS];
		size_t place = (data[2] | (size_t)data[3] << 8) % (part->size + 1);
		if (data[1] == 0)
			part->size = place;
		else if (data[1] < 32 || place == part->size)
			buffer_add(part, &data[4], 1);
		else
			part->bytes[place] = (char)data[4];
	}
}

static void join(struct buffer *file, struct buffer parts[PARTS])
{
	struct checkpoint_head head = { CHECKPOINT_MAGIC, .format = CHECKPOINT_FORMAT };
	buffer_add(file, &head, sizeof head);
	for (int i = 0; i < PARTS; i++) {
		buffer_align(file, PART_ALIGNMENT);
		buffer_add(file, parts[i].bytes, parts[i].size);
		head.parts[i].size = parts[i].size;
		head.parts[i].digest = digest_more(DIGEST_BASIS, parts[i].bytes, parts[i].size);
		buffer_free(&parts[i]);
	}
	head.digest = digest_more(DIGEST_BASIS, &head, offsetof(struct checkpoint_head, digest));
	memcpy(file->bytes, &head, sizeof head);
}

/* Walks the items as a kernel does. */
static void load(const struct checkpoint *checkpoint)
{
	struct span items = checkpoint->parts[PART_ITEMS],
		    manifest = checkpoint->parts[PART_MANIFEST];
	static _Alignas(struct message) char body[ITEM_MAX];
	struct saved_item item;
	do {
		assert(span_take(&items, &item, sizeof item) && item.size <= sizeof body);
		assert(span_take(&items, body, item.size));
		assert(item.kind < ITEM_MESSAGE || message_bytes((const void *)body) == item.size);
	} while (item.kind != ITEM_END);

	struct words params = { 0 };
	manifest_params(manifest, &params);
	assert(params.count <= PARAMS_MAX);
	words_free(&params);
	manifest_difference(manifest, manifest);
}

/* A block of the very size lets the sanitizer see a read past the end. */
static bool try_file(const void *bytes, size_t size)
{
	struct checkpoint checkpoint;
	char *copy = memcpy(allocate(size, 1), bytes, size);
	bool sound = !checkpoint_parse(&checkpoint, (struct span){ copy, size });
	if (sound)
		load(&checkpoint);
	free(copy);
	return sound;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct buffer parts[PARTS] = { 0 }, file = { 0 };
	try_file(data, size);
	make_parts(parts);
	edit(parts, data, size);
	join(&file, parts);
	bool sound = try_file(file.bytes, file.size);
	assert(sound || size >= 5);
	buffer_free(&file);
	return 0;
}
