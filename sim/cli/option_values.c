/* Reads the values of options. Each reader takes the whole text or refuses it: "4x" is never read
 * as 4. */
#include "sim/cli/option_values.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "kernel/abi/inputs.h"
#include "kernel/abi/map.h"

#define SIZE_LIMIT 0x1p40 /* 1024G */
#define SECONDS_LIMIT 1e9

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

/* The word's place in "a|b|c", or -1. */
static int place_among(const char *choices, const char *word)
{
	for (int place = 0; choices; place++) {
		size_t length = strcspn(choices, "|");
		if (length == strlen(word) && !strncmp(choices, word, length))
			return place;
		choices = choices[length] ? choices + length + 1 : NULL;
	}
	return -1;
}

void read_choice(const struct option_row *row, const char *text, void *field)
{
	int place = place_among(row->value, text);
	if (place < 0)
		refuse(row, text, row->value);
	*(uint32_t *)field = (uint32_t)place;
}

static bool is_whole(const char *text, uint64_t *number)
{
	char *end;
	errno = 0;
	*number = strtoull(text, &end, 10);
	return isdigit((unsigned char)*text) && !*end && !errno;
}

void read_count(const struct option_row *row, const char *text, void *field)
{
	uint64_t count;
	if (!is_whole(text, &count) || !count || count > UINT32_MAX)
		refuse(row, text, "a whole number from 1 up");
	*(uint32_t *)field = (uint32_t)count;
}

void read_seed(const struct option_row *row, const char *text, void *field)
{
	if (!is_whole(text, field))
		refuse(row, text, "a whole number from 0 to 2^64 - 1");
}

/* The bytes in "", "K", "kB", "MiB" and the like, or NaN. */
static double unit_bytes(const char *unit)
{
	static const char prefixes[] = "KMG";
	if (!*unit)
		return 1;
	const char *prefix = strchr(prefixes, toupper((unsigned char)*unit++));
	if (!prefix || (*unit && strcasecmp(unit, "B") != 0 && strcasecmp(unit, "iB") != 0))
		return NAN;
	return ldexp(1, 10 * (int)(prefix - prefixes + 1));
}

void read_size(const struct option_row *row, const char *text, void *field)
{
	char *unit;
	double bytes = strtod(text, &unit);
	bytes *= unit_bytes(unit);
	if (!isdigit((unsigned char)*text) || !(bytes <= SIZE_LIMIT))
		refuse(row, text, "a size such as 512K, 64M or 2G, up to 1024G");
	*(uint64_t *)field = (uint64_t)ceil(bytes / PAGE_BYTES) * PAGE_BYTES;
}

static double number_or_nan(const char *text)
{
	char *end;
	double number = strtod(text, &end);
	return end == text || *end ? NAN : number;
}

void read_seconds(const struct option_row *row, const char *text, void *field)
{
	double seconds = number_or_nan(text);
	if (!(seconds > 0))
		refuse(row, text, "a number of seconds above 0");
	*(uint64_t *)field = (uint64_t)ceil(fmin(seconds, SECONDS_LIMIT) * SECOND);
}

void read_time(const struct option_row *row, const char *text, void *field)
{
	double time = number_or_nan(text);
	if (!(time > -INFINITY))
		refuse(row, text, "a virtual time such as 100 or 2.5e3");
	*(double *)field = time;
}

void read_duration(const struct option_row *row, const char *text, void *field)
{
	double span = number_or_nan(text);
	if (!(span > 0))
		refuse(row, text, "a span of virtual time above 0");
	*(double *)field = span;
}
