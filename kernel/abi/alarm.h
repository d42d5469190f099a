/* What a packed state tells the kernel about what its object waits for. A model of interface 1
 * sets none of these flags.
 */
#pragma once

#include "kernel/abi/batch.h"

#define PACKED_WAITING 128U /* it is a process that has not returned */
#define PACKED_EXTRAS 256U  /* it has used timers, deadlines or tw_spawn */
#define PACKED_ALARM 512U   /* a timer or a deadline is pending */
#define PACKED_HAS_MORE (PACKED_PROMISED | PACKED_ASKS | PACKED_EXTRAS)

/* An alarm that can be withdrawn holds a uint32_t, its serial number. It is live only while its
 * object has PACKED_ALARM and this number in its packed_more. */
static inline bool alarm_is_withdrawn(const struct message *alarm, const struct packed_head *packed,
				      uint32_t packed_size)
{
	uint32_t offset = sizeof *packed + (packed->flags & PACKED_NAMED ? NAME_BYTES : 0);
	const struct packed_more *more = (const void *)((const char *)packed + offset);
	return alarm->size &&
	       (!(packed->flags & PACKED_ALARM) || offset + sizeof *more > packed_size ||
		more->alarm_serial != *(const uint32_t *)(alarm + 1));
}
