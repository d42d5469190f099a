/* Divides the RAM among the cores, and starts them. A new core runs boot/start.S in its own copy
 * of the image, just as core 0 did in the copy that the boot loader made.
 */
#include "boot/cores/cores.h"

#include <string.h>

#include "boot/cores/chip.h"
#include "drivers/bus.h"
#include "kernel/abi/map.h"
#include "kernel/arm/cpu.h"
#include "kernel/arm/memory.h"

#define MPIDR "0, %0, c0, c0, 5"
#define CORE_RAM_MIN (24 * MIB)
#define START_PATIENCE (30000 * MILLISECONDS) /* an emulated core may have to wait its turn */
#define DATA_MAX 16384U                       /* linker/kernel.ld checks it */

/* From the linker script. The boot page table lies between the data and the stack's guard. */
extern char code_start[], data_start[], bss_start[], stack_guard[];

struct core this_core;

static char fresh_data[DATA_MAX]; /* the image's data as it was loaded, before core 0 changed it */
static uint32_t part_bytes;       /* of each core's part of the RAM: whole MiBs */
static uint32_t started = 1;      /* how many cores have been started */

static uint32_t whole_pages(size_t bytes)
{
	return (bytes + PAGE_BYTES - 1) & -PAGE_BYTES;
}

static size_t data_bytes(void)
{
	return (uintptr_t)bss_start - (uintptr_t)data_start;
}

void cores_identify(void)
{
	if (READ_CP15(MPIDR) & 3)
		this_core = *(const struct core *)((uintptr_t)code_start - PAGE_BYTES);
	else
		memcpy(fresh_data, data_start, data_bytes());
}

bool cores_divide_ram(uint32_t count, const struct boot_payload *payload)
{
	uint32_t bytes =
		whole_pages(sizeof(struct shared)) + whole_pages(shm_bytes(count, payload));
	uint32_t end = chip_ram_end(), start = end - bytes;
	if (bytes + payload->size + count * CORE_RAM_MIN > end - (uintptr_t)payload)
		return false;
	part_bytes = (start - (uintptr_t)code_start) / count & -MIB;
	this_core.count = count;
	this_core.ram_end = (uintptr_t)code_start + part_bytes - PAGE_BYTES;
	this_core.shared_bytes = bytes;
	this_core.shared = memset(memory_map_ram(start, bytes, KERNEL_DATA), 0, bytes);
	this_core.shm = (void *)(uintptr_t)(start + whole_pages(sizeof(struct shared)));
	shm_format(this_core.shm, count, payload);
	return true;
}

/* Core 0 reads the consoles, as the launcher does for nodes on one host. */
static void ring_doorbell(uint32_t core)
{
	chip_ring_doorbell(core == DOORBELL_LAUNCHER ? 0 : core);
}

struct boot_payload *cores_join(void (*wait)(uint64_t deadline))
{
	if (this_core.number)
		memory_map_ram((uintptr_t)this_core.shared, this_core.shared_bytes, KERNEL_DATA);
	struct doorbell doorbell = { .ring = ring_doorbell, .wait = wait };
	return (struct boot_payload *)shm_join(this_core.shm, this_core.number, doorbell);
}

/* Returns the physical address of the core's copy. The core starts with its caches off, so all that
 * it reads or writes before it turns them on must be cleaned from this core's cache to RAM. */
static uint32_t copy_image(uint32_t number)
{
	uint32_t shift = number * part_bytes;
	uint32_t start = (uintptr_t)code_start + shift - PAGE_BYTES;
	uint32_t bytes = (uintptr_t)stack_guard + shift - start;
	struct core *core = memory_map_ram(start, bytes, KERNEL_DATA);
	char *image = (char *)core + PAGE_BYTES;
	size_t constant_bytes = (uintptr_t)data_start - (uintptr_t)code_start;
	memcpy(image, code_start, constant_bytes);
	memcpy(image + constant_bytes, fresh_data, data_bytes());

	*core = this_core;
	core->number = number;
	core->shared = (void *)((uintptr_t)this_core.shared - shift);
	core->shm = (void *)((uintptr_t)this_core.shm - shift);

	dma_clean(core, bytes);
	memory_unmap(start, bytes);
	memory_flush();
	return memory_physical(image);
}

static uint32_t heartbeat(uint32_t core)
{
	return atomic_load(&this_core.shm->slots[core].heartbeat);
}

void cores_start(void)
{
	for (; started < this_core.count; started++) {
		const char *error = chip_start_core(started, copy_image(started));
		for (uint64_t end = port_clock() + START_PATIENCE; !error && !heartbeat(started);) {
			port_sleep(port_clock() + MILLISECONDS);
			if (port_clock() > end)
				error = "it gives no sign of life";
		}
		if (error)
			fatal("core %lu does not start: %s", (unsigned long)started, error);
	}
}

bool cores_are_alive(void)
{
	static uint32_t last[CARD_CORES_MAX];
	for (uint32_t core = 1; core < started; core++)
		if (heartbeat(core) == last[core])
			return false;
	for (uint32_t core = 1; core < started; core++)
		last[core] = heartbeat(core);
	return true;
}
