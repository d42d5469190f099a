/* Results for the soak's models, with -p records=1. The values come from an object's digest, so a
 * record that survives its event's rollback, or is lost, shows in the results.
 */
#pragma once

#include <math.h>
#include <stdio.h>
#include <warpcube.h>

static tw_stat recorded[3];

static void record_digest(uint64_t digest)
{
	for (uint32_t left = recorded[0] ? digest % 4 : 0; left > 0; left--, digest >>= 3)
		tw_record(recorded[(digest >> 8) % 3],
			  ldexp((int32_t)(digest >> 16), (int)(digest >> 48 & 127) - 80));
}

static void print_records(void *state)
{
	(void)state;
	printf("recorded %a %a %a %a\n", tw_summary_of(recorded[0]).sum,
	       tw_summary_of(recorded[1]).deviation, tw_quantile(recorded[1], 0.7),
	       tw_summary_of(recorded[2]).mean);
}

TW_TYPE(reader, char, .term = print_records);

static void declare_records(void)
{
	if (!tw_param("records", 0))
		return;
	recorded[0] = tw_counter("counter");
	recorded[1] = tw_tally("tally");
	recorded[2] = tw_level("level");
	record_digest(UINT64_MAX);
	tw_add_group("reader", "reader", 3);
}
