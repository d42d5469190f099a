/* Stores the value of an option in its field, or quits with what the option takes. The text is read
 * as a card's is. */
#include "sim/cli/option_values.h"

#include <stdlib.h>
#include <string.h>

#include "boot/standalone/card_values.h"
#include "kernel/abi/inputs.h"

static _Noreturn void refuse(const struct option_row *row, const char *text, const char *wanted)
{
	quit(EXIT_USAGE, "%s takes %s, not \"%s\"", row->name, wanted, text);
}

void read_switch(const struct option_row *row, const char *text, void *field)
{
	if (text)
		refuse(row, text, "no value");
	*(bool *)field = true;
}

void read_path(const struct option_row *row, const char *text, void *field)
{
	if (!*text || !strncmp(text, "--", 2))
		refuse(row, text, "a path");
	*(const char **)field = text;
}

void read_paths(const struct option_row *row, const char *text, void *field)
{
	const char *path;
	read_path(row, text, &path);
	WORDS_ADD(field, path);
}

void read_flag(const struct option_row *row, const char *text, void *field)
{
	if (!*text || *text == '-')
		refuse(row, text, row->value);
	words_add(field, "%s%s", row->name, text);
}

/* A later value for a key replaces the earlier one, as with any option. */
void read_param(const struct option_row *row, const char *text, void *field)
{
	struct words *params = field;
	size_t key = strcspn(text, "=");
	if (!key || !text[key])
		refuse(row, text, row->value);
	for (size_t i = 0; i < params->count; i++)
		if (!strncmp(params->items[i], text, key + 1)) {
			free(params->items[i]);
			params->items[i] =
				memcpy(allocate(strlen(text) + 1, 1), text, strlen(text));
			return;
		}
	if (params->count == PARAMS_MAX)
		quit(EXIT_USAGE, "a run takes at most %u parameters (-p)", PARAMS_MAX);
	WORDS_ADD(params, text);
}

void read_choice(const struct option_row *row, const char *text, void *field)
{
	int place = value_choice(text, row->value, "|");
	if (place < 0)
		refuse(row, text, row->value);
	*(uint32_t *)field = (uint32_t)place;
}

void read_count(const struct option_row *row, const char *text, void *field)
{
	uint64_t count;
	if (!value_whole(text, &count) || !count || count > UINT32_MAX)
		refuse(row, text, "a whole number from 1 up");
	*(uint32_t *)field = (uint32_t)count;
}

void read_seed(const struct option_row *row, const char *text, void *field)
{
	if (!value_whole(text, field))
		refuse(row, text, "a whole number from 0 to 2^64 - 1");
}

void read_size(const struct option_row *row, const char *text, void *field)
{
	if (!value_size(text, field))
		refuse(row, text, "a size such as 512K, 64M or 2G, up to 1024G");
}

void read_seconds(const struct option_row *row, const char *text, void *field)
{
	if (!value_seconds(text, field))
		refuse(row, text, "a number of seconds above 0");
}

void read_time(const struct option_row *row, const char *text, void *field)
{
	if (!value_time(text, field))
		refuse(row, text, "a virtual time such as 100 or 2.5e3");
}

void read_duration(const struct option_row *row, const char *text, void *field)
{
	if (!value_span(text, field))
		refuse(row, text, "a span of virtual time above 0");
}
