/* The order of parameters and the layout of a run file change nothing, and so are not facts. */
#include "sim/checkpoint/manifest.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "kernel/abi/digest.h"

#define PARAMETER "parameter "

struct fact {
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

void facts_list(struct buffer *facts, const struct input_block *input_block)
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
		buffer_add(facts, texts.items[i], strlen(texts.items[i]) + 1);
	words_free(&texts);
}

static bool next_fact(struct span *rest, struct fact *fact)
{
	fact->key = span_take_text(rest);
	fact->value = span_take_text(rest);
	return fact->value;
}

static bool is_parameter(struct fact fact)
{
	return starts_with(fact.key, PARAMETER);
}

bool facts_are_sound(struct span facts)
{
	uint32_t params = 0;
	for (struct fact fact; facts.size; params += is_parameter(fact))
		if (!next_fact(&facts, &fact))
			return false;
	return params <= PARAMS_MAX;
}

static const char *value_of(struct span facts, const char *key)
{
	for (struct fact fact; next_fact(&facts, &fact);)
		if (!strcmp(fact.key, key))
			return fact.value;
	return NULL;
}

const char *facts_difference(struct span saved, struct span present)
{
	static char words[1024];
	struct fact fact;
	for (struct span rest = saved; next_fact(&rest, &fact);) {
		const char *value = value_of(present, fact.key);
		if (value && !strcmp(value, fact.value))
			continue;
		snprintf(words, sizeof words, "its %.200s is %.300s, and this run's is %.300s",
			 fact.key, fact.value, value ? value : "not given");
		return words;
	}
	for (struct span rest = present; next_fact(&rest, &fact);)
		if (!value_of(saved, fact.key)) {
			snprintf(words, sizeof words, "it has no %.200s, and this run's is %.300s",
				 fact.key, fact.value);
			return words;
		}
	return NULL;
}

void facts_params(struct span facts, struct words *params)
{
	for (struct fact fact; next_fact(&facts, &fact);)
		if (is_parameter(fact))
			words_add(params, "%s=%s", fact.key + strlen(PARAMETER), fact.value);
}
