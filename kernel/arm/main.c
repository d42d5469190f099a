/* The life of a node, from the reset code on, and the little that Newlib asks of it. */
#include <errno.h>

#include "kernel/arm/board.h"
#include "kernel/arm/memory.h"
#include "kernel/arm/space.h"
#include "kernel/port.h"

_Noreturn void arm_main(uint32_t boot_argument, uint32_t ram_offset);
void *_sbrk(ptrdiff_t bytes);

void arm_main(uint32_t boot_argument, uint32_t ram_offset)
{
	memory_offset = ram_offset;
	memory_start(board_ram(boot_argument));
	uint32_t node;
	const struct boot_payload *payload = board_start(&node);
	space_load(payload);
	kernel_main(payload, node);
	port_halt();
}

void port_halt(void)
{
	for (;;)
		board_idle();
}

/* vsnprintf allocates a few numbers to print a double. Nothing else uses this heap. */
__attribute__((used)) void *_sbrk(ptrdiff_t bytes)
{
	static _Alignas(8) char heap[16384];
	static size_t used;
	if (used + (size_t)bytes > sizeof heap) {
		errno = ENOMEM;
		return (void *)-1;
	}
	used += (size_t)bytes;
	return heap + used - bytes;
}
