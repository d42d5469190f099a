/* From a boot payload to a card's options, and back. The input block ends the boot payload, so it
 * can grow. */
#include <string.h>

#include "boot/standalone/card_options.h"

struct card_options card_options_of(const struct boot_payload *payload, uint32_t node)
{
	const char *start = (const char *)payload + payload->input_block;
	const struct input_block *input_block = (const void *)start;
	const struct input_param *params = (const void *)(start + input_block->params);
	struct card_options options = { .version = CARD_VERSION,
					.node = node,
					.cores = 1,
					.baud = CARD_BAUD_MAX,
					.self_test = !payload->model_size,
					.settings = payload->settings,
					.seed = input_block->seed,
					.until = input_block->until,
					.param_count = input_block->param_count };
	for (uint32_t i = 0; i < input_block->param_count; i++)
		options.params[i] =
			(struct card_param){ start + params[i].key, start + params[i].value };
	return options;
}

static uint64_t digest_params(const struct card_options *options)
{
	uint64_t sum = DIGEST_BASIS;
	for (uint32_t i = 0; i < options->param_count; i++) {
		const struct card_param *param = &options->params[i];
		uint64_t key = digest_more(DIGEST_BASIS, param->key, strlen(param->key) + 1);
		sum = digest_more(sum ^ key, param->value, strlen(param->value) + 1);
	}
	return sum;
}

static uint32_t append(struct boot_payload *payload, const void *bytes, size_t size)
{
	uint32_t offset = (payload->input_block_size + 7) / 8 * 8;
	memcpy((char *)payload + payload->input_block + offset, bytes, size);
	payload->input_block_size = offset + (uint32_t)size;
	return offset;
}

/* Parameters that were not edited stay where they are: a checkpoint may point at them. */
void card_options_apply(const struct card_options *options, struct boot_payload *payload)
{
	struct input_block *input_block = (void *)((char *)payload + payload->input_block);
	struct card_options packed = card_options_of(payload, 0);
	payload->settings = options->settings;
	input_block->seed = options->seed;
	input_block->until = options->until;
	if (digest_params(options) == digest_params(&packed))
		return;
	struct input_param params[PARAMS_MAX];
	for (uint32_t i = 0; i < options->param_count; i++) {
		const struct card_param *param = &options->params[i];
		params[i].key = append(payload, param->key, strlen(param->key) + 1);
		params[i].value = append(payload, param->value, strlen(param->value) + 1);
	}
	input_block->params = append(payload, params, options->param_count * sizeof *params);
	input_block->param_count = options->param_count;
}

uint64_t card_options_digest(const struct card_options *options)
{
	struct card_options shared = *options;
	shared.node = shared.version = 0;
	shared.settings.memory = shared.settings.swap = 0;
	uint64_t sum = digest_params(options);
	for (const struct card_option *option = card_option_table; option->name; option++) {
		const void *field = (const char *)&shared + option->field;
		if (option->kind == VALUE_CHAOS)
			field = &shared.settings.chaos_seed;
		sum = digest_more(sum, field, option->kind <= VALUE_CHOICE ? 4 : 8);
	}
	return sum + shared.settings.chaos;
}
