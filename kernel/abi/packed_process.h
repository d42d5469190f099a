/* From interface 2 on, a process's packed state ends with its paused stack, a slot for one message
 * if that is in use, its unread messages and a record of fixed size. The kernel needs only to know
 * how long those are together.
 */
#pragma once

#include <stdint.h>

#define PROCESS_RECORD_BYTES 80U
/* In the record, of the stack's and the messages' 16-bit sizes. */
#define PROCESS_SIZES_OFFSET 40U
#define PROCESS_SLOT_USED_OFFSET 46U
#define PROCESS_SLOT_BYTES(interface) ((interface) > 2 ? 160U : 96U)

static inline uint32_t packed_process_bytes(const void *packed_end, uint32_t interface)
{
	const uint8_t *record = (const uint8_t *)packed_end - PROCESS_RECORD_BYTES;
	const uint16_t *sizes = (const void *)(record + PROCESS_SIZES_OFFSET);
	uint32_t slot = record[PROCESS_SLOT_USED_OFFSET] ? PROCESS_SLOT_BYTES(interface) : 0;
	return sizes[0] + slot + sizes[1] + PROCESS_RECORD_BYTES;
}
