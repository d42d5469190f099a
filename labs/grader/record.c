/* A check's random numbers, and its record. The host's checks and the check kernel share this. */
#include "labs/grader/record.h"

#include <stdbool.h>

#include "labs/grader/check.h"

#define LINES_MAX 4096 /* of a lab's checks */

static uint64_t draw_stream, noise_stream, draws_digest;
static bool held_on_line[LINES_MAX];

void record_start(uint64_t seed)
{
	draw_stream = seed * UINT64_C(0x9e3779b97f4a7c15);
	draws_digest = noise_stream = ~draw_stream;
}

void check_held(int line)
{
	REQUIRE(line < LINES_MAX, "the checks have too many lines");
	held_on_line[line] = true;
}

static uint32_t next_below(uint64_t *stream, uint32_t bound)
{
	*stream = *stream * UINT64_C(6364136223846793005) + 1442695040888963407U;
	return (uint32_t)((*stream >> 32) * bound >> 32);
}

uint32_t draw(uint32_t bound)
{
	uint32_t value = next_below(&draw_stream, bound);
	draws_digest = (draws_digest ^ value) * UINT64_C(0x100000001b3) + bound;
	return value;
}

uint32_t noise(uint32_t bound)
{
	return next_below(&noise_stream, bound);
}

void record_print(int (*print)(const char *format, ...))
{
	print("\nrecord: draws %016llx, held on lines", (unsigned long long)draws_digest);
	for (int line = 0; line < LINES_MAX; line++)
		if (held_on_line[line])
			print(" %d", line);
	print("\n");
}
