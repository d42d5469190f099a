/* The guard against heat. A hot chip's cores sleep for a while after every tick of 2 ms, and the
 * hotter it is the longer. That needs nothing of the chip but a sensor.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Degrees Celsius. Linux has the same two for the H3. */
#define HEAT_SLOW 80
#define HEAT_STOP 100

struct heat {
	uint32_t rest;    /* milliseconds to sleep after each tick */
	bool too_hot;     /* the run must end */
	uint32_t strikes; /* readings in a row at HEAT_STOP or above */
	uint64_t told_at; /* when the user was last told, or 0 */
	char text[120];
};

/* Takes a reading in thousandths of a degree, or 0 for none. Returns what to tell the user, or
 * NULL.
 */
const char *heat_measured(struct heat *heat, int32_t millidegrees, uint64_t now);
