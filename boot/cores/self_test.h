/* The self-test, for the first person who has boards. It tries each device, then each link, and
 * then runs a small model on every core. Each test has a line on the console.
 */
#pragma once

#include "boot/cores/card.h"

/* Runs the first two parts, and prepares the third: the settings are those of the self-test's
 * model, which the caller then runs as it would any other. */
void self_test_start(const struct card *card, struct settings *settings);

/* A line is begun before its test, so that if the board hangs, the last line says where. */
void self_test_begin(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Ends the line with the error, or if that is NULL with the facts. */
void self_test_verdict(const char *error, const char *facts, ...)
	__attribute__((format(printf, 2, 3)));

/* The parts. */
void self_test_devices(const struct card *card);
void self_test_links(const struct card *card);

/* The same word for the same index, and no short period. */
static inline uint32_t self_test_pattern(uint32_t index)
{
	return (index + 1) * 0x9e3779b1U;
}
