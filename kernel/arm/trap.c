/* Running the model, and deciding what each trap means. Nothing that a model does is fatal here,
 * and every trap in the kernel is, except its first touch of a page that starts zeroed.
 */
#include "kernel/arm/trap.h"

#include <inttypes.h>

#include "kernel/abi/map.h"
#include "kernel/arm/board.h"
#include "kernel/arm/cpu.h"
#include "kernel/arm/mappings.h"
#include "kernel/arm/modes.h"
#include "kernel/arm/space.h"

/* In the fault status registers. */
#define FAULT_KIND 0x40fU
#define FAULT_NO_TABLE 0x5U
#define FAULT_NO_PAGE 0x7U
#define FAULT_PERMISSION 0xfU
#define FAULT_DEBUG 0x2U
#define FAULT_ASYNCHRONOUS 0x406U
#define FAULT_WRITE 0x800U

const uint32_t model_returned = MAP_RETURN + 4;

static struct entry entry;
static struct trap_handlers *running_handlers;
static struct trap *last_trap;

void trap_set_entry(uint32_t address)
{
	entry = (struct entry){
		.sp = MAP_STACK + MAP_STACK_SIZE,
		.lr = MAP_RETURN,
		.pc = address & ~1U,
		.status = MODE_USER | MASK_FIQ | (address & 1 ? STATE_THUMB : 0),
	};
}

__attribute__((always_inline)) inline enum ending port_run(struct trap_handlers *handlers,
							   struct trap *trap)
{
	running_handlers = handlers;
	last_trap = trap;
	mappings_enter();
	enum ending ending = model_enter(&entry);
	mappings_leave();
	return ending;
}

static bool in_model(const struct registers *registers)
{
	return (registers->status & MODE_MASK) == MODE_USER;
}

/* With no cause, a handler has abandoned the run. */
static enum ending end_run(const struct registers *registers, uint32_t pc, enum cause cause,
			   uint32_t address)
{
	if (!in_model(registers))
		panic("the kernel crashed (%s): pc %#" PRIx32 ", lr %#" PRIx32
		      ", address %#" PRIx32,
		      cause == CAUSE_READ    ? "read"
		      : cause == CAUSE_WRITE ? "write"
					     : "instruction",
		      pc, registers->kernel_lr, address);
	*last_trap = (struct trap){
		.cause = cause,
		.address = address,
		.pc = pc,
		.link = registers->user_lr,
		.stack = registers->user_sp,
	};
	return cause == CAUSE_NONE ? RUN_ABANDONED : RUN_FAULTED;
}

static enum ending data_abort(const struct registers *registers)
{
	uint32_t address = READ_CP15(DFAR), status = READ_CP15(DFSR), kind = status & FAULT_KIND;
	/* The kernel masks these, so one that it caused arrives in the model, with no address. */
	if (kind == FAULT_ASYNCHRONOUS)
		panic("a device or the RAM answered an earlier access with a bus error");
	bool write = status & FAULT_WRITE;
	bool absent = kind == FAULT_NO_TABLE || kind == FAULT_NO_PAGE;
	uint32_t paged = mappings_paged_address(address);
	if (paged && in_model(registers) && (absent || kind == FAULT_PERMISSION)) {
		if (running_handlers->fault(running_handlers, paged, write))
			return TRAP_RESUME;
		return end_run(registers, registers->pc, CAUSE_NONE, address);
	}
	if (absent && space_fill(address))
		return TRAP_RESUME;
	return end_run(registers, registers->pc, write ? CAUSE_WRITE : CAUSE_READ, address);
}

static enum ending prefetch_abort(const struct registers *registers)
{
	if ((READ_CP15(IFSR) & FAULT_KIND) == FAULT_DEBUG)
		return end_run(registers, registers->pc, CAUSE_INSTRUCTION, registers->pc);
	return end_run(registers, registers->pc, CAUSE_EXECUTE, READ_CP15(IFAR));
}

static enum ending interrupt(const struct registers *registers)
{
	if (!cpu_serve_interrupts())
		return TRAP_RESUME;
	board_tick();
	if (running_handlers->tick(running_handlers))
		return TRAP_RESUME;
	return end_run(registers, registers->pc, CAUSE_NONE, 0);
}

enum ending trap_handle(const struct registers *registers, uint32_t kind)
{
	if (kind == TRAP_DATA)
		return data_abort(registers);
	if (kind == TRAP_IRQ)
		return interrupt(registers);
	if (kind == TRAP_PREFETCH)
		return prefetch_abort(registers);
	uint32_t pc = registers->pc - (registers->status & STATE_THUMB ? 2 : 4);
	return end_run(registers, pc, CAUSE_INSTRUCTION, pc);
}

void trap_overflow(uint32_t pc)
{
	panic("the kernel's stack overflowed: pc %#" PRIx32, pc);
}
