/* Parameters and the names of input files, from the input block. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lib/core/diagnostics.h"
#include "lib/core/library.h"

const char *tw_param_text(const char *key, const char *fallback)
{
	const struct input_param *params = input_block_at(INPUT_BLOCK->params);
	const char *value = fallback;
	for (uint32_t i = 0; i < INPUT_BLOCK->param_count; i++) {
		if (strcmp(input_block_at(params[i].key), key) == 0) {
			SECTION->progress.asked |= UINT64_C(1) << i;
			value = input_block_at(params[i].value);
		}
	}
	return value;
}

double tw_param(const char *key, double fallback)
{
	const char *text = tw_param_text(key, NULL);
	char *end;
	if (!text)
		return fallback;
	double value = strtod(text, &end);
	if (end == text || *end || isnan(value))
		tw_reject("-p %s=%s: the model wants a number", key, text);
	return value;
}

double tw_param_within(const char *key, double fallback, double low, double high)
{
	double value = tw_param(key, fallback);
	if (value < low || value > high)
		tw_reject("-p %s=%s: the model wants a number from %s to %s", key,
			  tw__digits(value), tw__digits(low), tw__digits(high));
	return value;
}

uint32_t tw_param_whole(const char *key, uint32_t fallback, uint32_t low, uint32_t high)
{
	double value = tw_param(key, fallback);
	if (value < low || value > high || value != (uint32_t)value)
		tw_reject("-p %s=%s: the model wants a whole number from %lu to %lu", key,
			  tw__digits(value), (unsigned long)low, (unsigned long)high);
	return (uint32_t)value;
}

const char *tw_input_name(size_t i)
{
	const struct input_file *files = input_block_at(INPUT_BLOCK->files);
	return i < INPUT_BLOCK->file_count ? input_block_at(files[i].name) : NULL;
}
