/* Reads the values of options. A board has no maths library, so rounding is done here. */
#include "boot/standalone/card_values.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "kernel/abi/map.h"

#define SIZE_LIMIT 0x1p40 /* 1024G */
#define SECONDS_LIMIT 1e9

int value_choice(const char *text, const char *choices, const char *separator)
{
	for (int place = 0; choices; place++) {
		const char *end = strstr(choices, separator);
		size_t length = end ? (size_t)(end - choices) : strlen(choices);
		if (length == strlen(text) && !strncasecmp(choices, text, length))
			return place;
		choices = end ? end + strlen(separator) : NULL;
	}
	return -1;
}

bool value_whole(const char *text, uint64_t *number)
{
	char *end;
	errno = 0;
	*number = strtoull(text, &end, 10);
	return isdigit((unsigned char)*text) && !*end && !errno;
}

static uint64_t rounded_up(double number)
{
	return (uint64_t)number + ((double)(uint64_t)number < number);
}

bool value_size(const char *text, uint64_t *bytes)
{
	char *unit;
	double number = strtod(text, &unit);
	if (unit == text)
		return false;
	unit += strspn(unit, " ");
	int place = value_choice(unit, "K|KB|KiB|M|MB|MiB|G|GB|GiB", "|");
	if (place >= 0)
		number *= 1024 << place / 3 * 10;
	if ((*unit && place < 0) || !(number >= 0 && number <= SIZE_LIMIT))
		return false;
	*bytes = rounded_up(number / PAGE_BYTES) * PAGE_BYTES;
	return true;
}

bool value_time(const char *text, double *time)
{
	char *end;
	*time = strtod(text, &end);
	return end != text && !end[strspn(end, " ")] && *time > -INFINITY;
}

bool value_span(const char *text, double *span)
{
	return value_time(text, span) && *span > 0;
}

bool value_seconds(const char *text, uint64_t *nanoseconds)
{
	double seconds;
	if (!value_span(text, &seconds))
		return false;
	*nanoseconds = rounded_up((seconds < SECONDS_LIMIT ? seconds : SECONDS_LIMIT) * 1e9);
	return true;
}
