/* Loads the model, and fills its regions as they are touched. The model can execute only its code
 * and the page at MAP_RETURN, and can write to neither.
 */
#include "kernel/arm/space.h"

#include <string.h>

#include "kernel/abi/model_header.h"
#include "kernel/abi/regions.h"
#include "kernel/arm/cpu.h"
#include "kernel/arm/mappings.h"
#include "kernel/arm/memory.h"
#include "kernel/arm/trap.h"

static struct model_header header;
static bool frozen; /* time has started */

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
	load(MAP_RETURN, return_instruction, sizeof(uint32_t), PAGE_BYTES, PAGE_BYTES);
	memory_map(MAP_INPUTS, memory_physical(payload) + payload->input_block,
		   payload->input_block_size, MODEL_CONSTANTS);
	trap_set_entry(header.entry);
	mappings_start(payload->settings.memory);
}

bool space_fill(uint32_t address)
{
	const struct region *region = region_at(address);
	if (!region || region->kind == REGION_LOADED || region->kind == REGION_PAGED)
		return false;
	bool writable = region->kind == REGION_WORKING || (region->kind == REGION_SETUP && !frozen);
	memory_map(address & -PAGE_BYTES, memory_physical(port_reserve(PAGE_BYTES)), PAGE_BYTES,
		   writable ? MODEL_DATA : MODEL_CONSTANTS);
	return true;
}

void *port_inbox(void)
{
	return (void *)MAP_INBOX;
}

void port_freeze(void)
{
	frozen = true;
	for (const struct region *region = regions; region->size; region++)
		if (region->kind == REGION_SETUP)
			memory_forbid_writes(region->start, region->size);
	memory_forbid_writes(header.code_end, header.frozen_end - header.code_end);
	memory_flush();
	board_settle();
}
