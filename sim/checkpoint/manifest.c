/* Makes and compares manifests. The order of parameters and the layout of a run file change no
 * output, and so make no difference here. */
#include "sim/checkpoint/manifest.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "kernel/abi/digest.h"

#define PARAMETER "parameter "

struct entry {
	const char *key, *value;
};

static const char *text_at(const struct input_block *input_block, uint32_t offset)
{
	return (const char *)input_block + offset;
}

static uint64_t digest_commands(const struct input_block *input_block)
{
	const struct input_command *commands =
		(const void *)text_at(input_block, input_block->commands);
	uint64_t sum = DIGEST_BASIS;
	for (uint32_t i = 0; i < input_block->command_count; i++) {
		struct input_command command = commands[i];
		const char *name = text_at(input_block, command.name);
		const char *text = text_at(input_block, command.text);
		command.line = command.name = command.text = 0;
		sum = digest_more(sum, &command, sizeof command);
		sum = digest_more(sum, name, strlen(name) + 1);
		sum = digest_more(sum, text, strlen(text) + 1);
	}
	return sum;
}

void manifest_make(struct buffer *manifest, const struct input_block *input_block)
{
	const struct input_param *params = (const void *)text_at(input_block, input_block->params);
	const struct input_file *files = (const void *)text_at(input_block, input_block->files);
	struct words texts = { 0 };
	WORDS_ADD(&texts, "seed");
	words_add(&texts, "%" PRIu64, input_block->seed);
	for (uint32_t i = 0; i < input_block->param_count; i++) {
		words_add(&texts, PARAMETER "%s", text_at(input_block, params[i].key));
		WORDS_ADD(&texts, text_at(input_block, params[i].value));
	}
	for (uint32_t i = 0; i < input_block->file_count; i++) {
		words_add(&texts, "input %u", i + 1);
		words_add(&texts, "%s, digest %016" PRIx64, text_at(input_block, files[i].name),
			  digest_more(DIGEST_BASIS, text_at(input_block, files[i].data),
				      files[i].size));
	}
	if (input_block->command_count) {
		WORDS_ADD(&texts, "run file");
		words_add(&texts, "%u commands, digest %016" PRIx64, input_block->command_count,
			  digest_commands(input_block));
	}
	for (size_t i = 0; i < texts.count; i++)
		buffer_add(manifest, texts.items[i], strlen(texts.items[i]) + 1);
	words_free(&texts);
}

static bool next_entry(struct span *rest, struct entry *entry)
{
	entry->key = span_take_text(rest);
	entry->value = span_take_text(rest);
	return entry->value;
}

static bool is_parameter(struct entry entry)
{
	return starts_with(entry.key, PARAMETER);
}

bool manifest_is_valid(struct span manifest)
{
	uint32_t params = 0;
	for (struct entry entry; manifest.size; params += is_parameter(entry))
		if (!next_entry(&manifest, &entry))
			return false;
	return params <= PARAMS_MAX;
}

static const char *value_of(struct span manifest, const char *key)
{
	for (struct entry entry; next_entry(&manifest, &entry);)
		if (!strcmp(entry.key, key))
			return entry.value;
	return NULL;
}

const char *manifest_difference(struct span saved, struct span present)
{
	static char words[1024];
	struct entry entry;
	for (struct span rest = saved; next_entry(&rest, &entry);) {
		const char *value = value_of(present, entry.key);
		if (value && !strcmp(value, entry.value))
			continue;
		snprintf(words, sizeof words, "its %.200s is %.300s, and this run's is %.300s",
			 entry.key, entry.value, value ? value : "not given");
		return words;
	}
	for (struct span rest = present; next_entry(&rest, &entry);)
		if (!value_of(saved, entry.key)) {
			snprintf(words, sizeof words, "it has no %.200s, and this run's is %.300s",
				 entry.key, entry.value);
			return words;
		}
	return NULL;
}

void manifest_params(struct span manifest, struct words *params)
{
	for (struct entry entry; next_entry(&manifest, &entry);)
		if (is_parameter(entry))
			words_add(params, "%s=%s", entry.key + strlen(PARAMETER), entry.value);
}
