/* Words for mistakes that a model makes: warnings, and the parts of errors. */
#pragma once

#include "lib/core/section.h"

/* tw_send is given a time, not a delay, so a lost delay looks like one of zero. A chain this long,
 * at a time so large that the clock's smallest step nears a nanosecond, is taken for a sign of one.
 */
#define SUSPECT_STEPS 1000U
#define SUSPECT_TIME 0x1p20

/* Warns the user, if this event commits and no warning of this kind has been given. */
void tw__warn(enum warning kind, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The shortest text that reads back as this number, so that two times never print alike. It lasts
 * until the event ends. */
const char *tw__digits(double number);

/* Checks a step of a zero-delay chain: fails if it is past the limit, and warns if rounding is
 * likely to have made it. */
void tw__check_step(uint64_t step);
/* For a delay that does not move the clock: warns, unless it is 0. */
void tw__check_delay(const char *function, tw_time delay);

/* Fails the sender of a message whose receiver, named thus, does not exist. */
_Noreturn void tw__fail_undelivered(const struct message *message, const char *receiver);
