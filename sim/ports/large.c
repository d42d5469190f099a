/* Maps the inputs, and the regions of kernel/abi/large.h. */
#include "kernel/abi/large.h"

#include <string.h>

#include "sim/base/host.h"
#include "sim/ports/sandbox.h"

#undef MAP_STACK /* a region in the map, but a flag of mmap */
#include <sys/mman.h>

#define AT(address) ((void *)(uintptr_t)(address))
#define HEAP_STEP (UINT64_C(32) * MIB)

static uint64_t heap_mapped;

/* The limit leaves a page for headers, so that one block may be as large as --memory. */
static bool extend_heap(uint64_t size)
{
	if (size > LARGE_PORT->heap_limit + PAGE_BYTES)
		return false;
	if (size <= heap_mapped)
		return true;
	uint64_t more = (size - heap_mapped + HEAP_STEP - 1) / HEAP_STEP * HEAP_STEP;
	void *wanted = AT(MAP_LARGE_SETUP_HEAP + heap_mapped);
	void *got = host_lazy_memory(wanted, more);
	if (got != wanted) {
		if (got)
			munmap(got, more);
		return false;
	}
	host_prefer_huge_pages(got, more);
	heap_mapped += more;
	return true;
}

/* The nodes of one machine share the boot payload, so they can share its input block too. */
static bool show_inputs(uint64_t address, const void *inputs, size_t size)
{
	if (!host_map_again(AT(address), inputs, size)) {
		if (mmap(AT(address), size, PROT_READ | PROT_WRITE,
			 MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == MAP_FAILED)
			return false;
		memcpy(AT(address), inputs, size);
	}
	return mprotect(AT(address), size, PROT_READ) == 0;
}

bool large_load(const struct boot_payload *payload)
{
	const char *inputs = (const char *)payload + payload->input_block;
	size_t size = payload->input_block_size;
	bool is_large = size > (size_t)MAP_INPUTS_SIZE;
	if (mprotect(LARGE_PORT, PAGE_BYTES, PROT_READ | PROT_WRITE) != 0)
		return false;
	*LARGE_PORT = (struct large_port){ payload->settings.memory, extend_heap };
	return mprotect(LARGE_PORT, PAGE_BYTES, PROT_READ) == 0 &&
	       show_inputs(MAP_INPUTS, inputs, is_large ? PAGE_BYTES : size) &&
	       (!is_large || show_inputs(MAP_LARGE_INPUTS, inputs, size));
}

bool large_freeze(void)
{
	return !heap_mapped || mprotect(AT(MAP_LARGE_SETUP_HEAP), heap_mapped, PROT_READ) == 0;
}

bool large_heap_holds(uint64_t address)
{
	return address - MAP_LARGE_SETUP_HEAP < heap_mapped;
}
