/* The values of options, read alike from a card's text file and from the command line. Each reader
 * takes the whole text or returns false: "4x" is never read as 4.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* The word's place among choices such as "a|b|c", in either letter case; or -1. */
int value_choice(const char *text, const char *choices, const char *separator);

bool value_whole(const char *text, uint64_t *number);
bool value_size(const char *text, uint64_t *bytes); /* up to 1024G, rounded up to whole pages */
bool value_seconds(const char *text, uint64_t *nanoseconds); /* above 0 */
bool value_time(const char *text, double *time);             /* a virtual time */
bool value_span(const char *text, double *span);             /* of virtual time, above 0 */
