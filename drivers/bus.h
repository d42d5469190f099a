/* How a driver reaches its device's registers, and shares RAM with a device that cannot see the
 * processor's caches. boot/bus.c is the real bus, and the tests bring a fake one.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "kernel/port.h"

/* The longest cache line. What a device writes must share no line with anything else. */
#define CACHE_LINE 64U

#define MICROSECONDS UINT64_C(1000)
#define MILLISECONDS UINT64_C(1000000)

uint32_t bus_read(uint32_t address);
void bus_write(uint32_t address, uint32_t value);

uint32_t dma_address(const void *bytes);

/* Before a device uses these bytes: puts the processor's changes in RAM. That is needed even if the
 * device will only write, or a changed line could be evicted on top of what it wrote. */
void dma_clean(const void *start, size_t bytes);

/* After a device wrote these bytes: forgets the cached ones, which may be fetched at any time. */
void dma_invalidate(void *start, size_t bytes);

static inline void bus_change(uint32_t address, uint32_t clear, uint32_t set)
{
	bus_write(address, (bus_read(address) & ~clear) | set);
}

static inline void bus_pause(uint64_t nanoseconds)
{
	for (uint64_t end = port_clock() + nanoseconds; port_clock() < end;)
		continue;
}

/* Returns whether all of these bits were clear in time. */
static inline bool bus_await_clear(uint32_t address, uint32_t bits, uint64_t nanoseconds)
{
	for (uint64_t end = port_clock() + nanoseconds; port_clock() < end;)
		if (!(bus_read(address) & bits))
			return true;
	return !(bus_read(address) & bits);
}
