/* drivers/bus.h on a real chip. Registers are mapped as device memory, so accesses to one device
 * keep their order. The barriers here order them against RAM, and against other devices such as the
 * one that gates their clock.
 */
#include "drivers/bus.h"

#include "kernel/arm/cpu.h"
#include "kernel/arm/memory.h"

uint32_t bus_read(uint32_t address)
{
	uint32_t value = *(volatile uint32_t *)(uintptr_t)address;
	cpu_drain();
	return value;
}

void bus_write(uint32_t address, uint32_t value)
{
	cpu_drain();
	*(volatile uint32_t *)(uintptr_t)address = value;
	cpu_drain();
}

uint32_t dma_address(const void *bytes)
{
	return memory_physical(bytes);
}

void dma_clean(const void *start, size_t bytes)
{
	uintptr_t line = cpu_data_line(), end = (uintptr_t)start + bytes;
	for (uintptr_t at = (uintptr_t)start & -line; at < end; at += line)
		WRITE_CP15(DCCMVAC, at);
	cpu_drain();
}

void dma_invalidate(void *start, size_t bytes)
{
	uintptr_t line = cpu_data_line(), end = (uintptr_t)start + bytes;
	cpu_drain(); /* whatever showed that the device has finished comes first */
	for (uintptr_t at = (uintptr_t)start & -line; at < end; at += line)
		WRITE_CP15(DCIMVAC, at);
	cpu_drain();
}
