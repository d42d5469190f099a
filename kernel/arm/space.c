/* Loads the model, and fills its regions as they are touched. The model can execute only its code
 * and the page at MAP_RETURN, and can write to neither.
 */
#include "kernel/arm/space.h"

#include <string.h>

#include "kernel/abi/batch.h"
#include "kernel/abi/map.h"
#include "kernel/arm/cpu.h"
#include "kernel/arm/memory.h"
#include "kernel/arm/trap.h"

static const struct region {
	uint32_t start, size;
	enum access during_setup, afterwards;
} regions[] = {
	{ MAP_SETUP_HEAP, MAP_SETUP_HEAP_SIZE, MODEL_DATA, MODEL_CONSTANTS },
	{ MAP_SETUP_OUTBOX, MAP_SETUP_OUTBOX_SIZE, MODEL_DATA, MODEL_CONSTANTS },
	{ MAP_INBOX, MAP_INBOX_SIZE, MODEL_CONSTANTS, MODEL_CONSTANTS },
	{ MAP_OUTBOX, MAP_OUTBOX_SIZE, MODEL_DATA, MODEL_DATA },
	{ MAP_SCRATCH, MAP_SCRATCH_SIZE, MODEL_DATA, MODEL_DATA },
	{ MAP_STACK, MAP_STACK_SIZE, MODEL_DATA, MODEL_DATA },
	{ MAP_SECTION, PAGE_BYTES, MODEL_DATA, MODEL_DATA },
	{ MAP_SMALL_STATE, PAGE_BYTES, MODEL_DATA, MODEL_DATA },
	{ MAP_SMALL_HEAP, PAGE_BYTES, MODEL_DATA, MODEL_DATA },
	{ MAP_SMALL_RUNTIME_HEAP, PAGE_BYTES, MODEL_DATA, MODEL_DATA },
};

#define REGIONS_END (regions + sizeof regions / sizeof *regions)

static struct model_header header;
static bool frozen;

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

static bool model_fits(uint32_t size)
{
	return header.magic == CALL_MAGIC && header.code_end > MAP_MODEL &&
	       header.code_end <= header.end && header.end - MAP_MODEL <= MAP_MODEL_SIZE &&
	       size <= header.end - MAP_MODEL && (header.code_end | header.end) % PAGE_BYTES == 0;
}

void space_load(const struct boot_payload *payload)
{
	const char *model = (const char *)payload + payload->model;
	memcpy(&header, model, sizeof header);
	if (!model_fits(payload->model_size) || payload->input_block_size > MAP_INPUTS_SIZE)
		fatal("the cargo holds no model that this kernel can load");
	uint32_t code_size = header.code_end - MAP_MODEL;
	uint32_t frames =
		load(MAP_MODEL, model, payload->model_size, code_size, header.end - MAP_MODEL);
	memory_map(header.code_end, frames + code_size, header.end - header.code_end, MODEL_DATA);
	load(MAP_RETURN, return_instruction, sizeof(uint32_t), PAGE_BYTES, PAGE_BYTES);
	memory_map(MAP_INPUTS, memory_physical(payload) + payload->input_block,
		   payload->input_block_size, MODEL_CONSTANTS);
	trap_set_entry(header.entry);
}

bool space_fill(uint32_t address)
{
	for (const struct region *region = regions; region < REGIONS_END; region++)
		if (address - region->start < region->size) {
			memory_map(address & -PAGE_BYTES, memory_physical(port_reserve(PAGE_BYTES)),
				   PAGE_BYTES, frozen ? region->afterwards : region->during_setup);
			return true;
		}
	return false;
}

void *port_inbox(void)
{
	return (void *)MAP_INBOX;
}

void port_freeze(void)
{
	frozen = true;
	for (const struct region *region = regions; region < REGIONS_END; region++)
		if (region->afterwards != region->during_setup)
			memory_forbid_writes(region->start, region->size);
	memory_forbid_writes(header.code_end, header.frozen_end - header.code_end);
	memory_flush();
	board_settle();
}
