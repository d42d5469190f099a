/* The life of a node, from the reset code on. */
#include "kernel/arm/board.h"
#include "kernel/arm/memory.h"
#include "kernel/arm/space.h"
#include "kernel/port.h"

_Noreturn void arm_main(uint32_t boot_argument, uint32_t ram_offset);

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
