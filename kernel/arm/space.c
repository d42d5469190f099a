/* Loads the model, and fills its regions as they are touched. The model can execute only its code
 * and the page at MAP_RETURN, and can write to neither.
 *
 * An event that runs too early can fill the inbox, the outbox or the scratch region, and frames are
 * never given back. So where the RAM cannot hold all three, each gets a quota when time starts. An
 * event that goes past one only fails, and that failure can be rolled back.
 */
#include "kernel/arm/space.h"

#include <string.h>

#include "kernel/abi/instrumentation.h"
#include "kernel/abi/loan.h"
#include "kernel/abi/model_header.h"
#include "kernel/abi/regions.h"
#include "kernel/abi/translation.h"
#include "kernel/arm/cpu.h"
#include "kernel/arm/mappings.h"
#include "kernel/arm/memory.h"
#include "kernel/arm/trap.h"
#include "kernel/base/minmax.h"

#define QUOTA_MIN MAP_STACK_SIZE /* so a quota spares the stack, and holds the largest message */

static struct model_header header;
static const struct settings *settings;
static uint32_t quota = UINT32_MAX; /* bytes */
static void *past_quota;            /* a frame for the kernel's own accesses beyond a quota */
static bool frozen;                 /* time has started */
static bool loans_taken;            /* by what tw_setup sent */
static struct lent_memory lent;

/* Copies code and what follows it into new frames, and maps the code. Returns the physical address.
 */
static uint32_t load(uint32_t address, const void *bytes, uint32_t size, uint32_t code_size,
		     uint32_t room)
{
	void *frames = memcpy(port_reserve(room), bytes, size);
	cpu_publish_code(frames, code_size);
	memory_map(address, memory_physical(frames), code_size, MODEL_CODE);
	return memory_physical(frames);
}

/* How many pages the library may spend on small heaps. With 1, only objects that have pages anyway
 * get one. --run-twice must be able to fill what a window does not use. */
static uint32_t spare_pages(const struct settings *run)
{
	if (run->instrumentation & INSTRUMENTATION_TWICE)
		return 0;
	return run->swap ? (uint32_t)(run->memory / 4 / PAGE_BYTES) : 1;
}

void space_load(const struct boot_payload *payload)
{
	const char *model = (const char *)payload + payload->model;
	memcpy(&header, model, sizeof header);
	if (!model_header_is_sound(&header, payload->model_size) ||
	    payload->input_block_size > MAP_INPUTS_SIZE)
		fatal("the boot payload holds no model that this kernel can load");
	uint32_t code_size = header.code_end - MAP_MODEL;
	uint32_t frames =
		load(MAP_MODEL, model, payload->model_size, code_size, header.end - MAP_MODEL);
	memory_map(header.code_end, frames + code_size, header.end - header.code_end, MODEL_DATA);
	uint32_t port_page =
		load(MAP_RETURN, return_instruction, sizeof(uint32_t), PAGE_BYTES, PAGE_BYTES);
	((struct translation *)(port_page + memory_offset))->spare_pages =
		spare_pages(&payload->settings);
	memory_map(MAP_INPUTS, memory_physical(payload) + payload->input_block,
		   payload->input_block_size, MODEL_CONSTANTS);
	trap_set_entry(header.entry);
	settings = &payload->settings;
	mappings_start(payload->settings.memory);
}

/* The scratch region is used from both ends. */
static bool is_past_quota(const struct region *region, uint32_t address)
{
	uint32_t offset = address - region->start;
	return region->kind != REGION_SETUP && offset >= quota &&
	       (region->start != MAP_SCRATCH || region->size - offset > quota);
}

/* What the kernel has yet to reserve is bounded in kernel/port.h. */
static void set_quota(void)
{
	uint64_t promised = settings->memory + settings->memory / 16 +
			    (settings->trace ? 8 : 4) * (uint64_t)MIB;
	if (memory_left() >= promised + MAP_INBOX_SIZE + MAP_OUTBOX_SIZE + MAP_SCRATCH_SIZE)
		return;
	past_quota = port_reserve(PAGE_BYTES);
	if (memory_left() < promised + 4 * QUOTA_MIN)
		fatal("out of RAM: what tw_setup built leaves too little, so lower --memory");
	quota = (uint32_t)(memory_left() - promised) / 4 & -PAGE_BYTES;
}

bool space_fill(uint32_t address)
{
	const struct region *region = region_at(address);
	if (!region || region->kind == REGION_LOADED || region->kind == REGION_PAGED)
		return false;
	if (address - MAP_LOANS < lent.size) {
		memory_map(address & -PAGE_BYTES,
			   memory_physical(lent.start + address - MAP_LOANS) & -PAGE_BYTES,
			   PAGE_BYTES, MODEL_CONSTANTS);
		return true;
	}
	loans_taken |= MAP_HOLDS(MAP_LOANS, address);
	if (is_past_quota(region, address)) {
		/* If it was the model that touched the page, it faults again, and for good. */
		memory_map(address & -PAGE_BYTES, memory_physical(past_quota), PAGE_BYTES,
			   KERNEL_DATA);
		return true;
	}
	bool writable = region->kind == REGION_WORKING || (region->kind == REGION_SETUP && !frozen);
	memory_map(address & -PAGE_BYTES, memory_physical(port_reserve(PAGE_BYTES)), PAGE_BYTES,
		   writable ? MODEL_DATA : MODEL_CONSTANTS);
	return true;
}

void *port_inbox(void)
{
	return (void *)MAP_INBOX;
}

struct lent_memory port_lend(const void *memory, size_t bytes)
{
	if (!loans_taken)
		lent = (struct lent_memory){ memory, (size_t)smaller(bytes, MAP_LOANS_SIZE),
					     MAP_LOANS };
	return lent;
}

void port_freeze(void)
{
	frozen = true;
	set_quota();
	for (const struct region *region = regions; region->size; region++)
		if (region->kind == REGION_SETUP)
			memory_forbid_writes(region->start, region->size);
	memory_forbid_writes(header.code_end, header.frozen_end - header.code_end);
	memory_flush();
	board_settle();
}
