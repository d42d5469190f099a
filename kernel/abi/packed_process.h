/* From interface 2 on, a process's packed state ends with its paused stack, its unread messages and
 * a record of fixed size. The kernel needs only to know how long those three are together.
 */
#pragma once

#include <stdint.h>

#define PROCESS_RECORD_BYTES 80U
#define PROCESS_SIZES_OFFSET 40U /* in the record, of the other two sizes, in 16 bits each */

static inline uint32_t packed_process_bytes(const void *packed_end)
{
	const uint16_t *sizes = (const void *)((const char *)packed_end - PROCESS_RECORD_BYTES +
					       PROCESS_SIZES_OFFSET);
	return sizes[0] + sizes[1] + PROCESS_RECORD_BYTES;
}
