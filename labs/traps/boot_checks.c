/* The checks of the lab on traps. Each runs programs from programs.S in user mode, through
 * port_run, and looks at what they saw and at how they ended.
 */
#include <string.h>

#include "drivers/gic.h"
#include "kernel/abi/system_call.h"
#include "kernel/arm/mappings.h"
#include "kernel/arm/modes.h"
#include "kernel/arm/trap.h"
#include "labs/grader/check_kernel/machine.h"

#define KERNEL_IMAGE 0x40200000U
#define NOWHERE 0x70000000U
#define MASK_IRQ 0x80U
#define CONDITION_FLAGS 0xf8000000U
#define FPSCR_FLAGS 0xf000009fU
#define ROUNDING_SHIFT 22
#define LOOPS_IN_TICK 42000U /* of count_down */

struct snapshot {
	uint64_t d[32];
	uint32_t fpscr, flags;
	uint32_t r[14]; /* the last is lr */
};

/* As programs.S has it. */
static struct exchange {
	struct snapshot before, after;
	uint32_t sp, status, fpscr, lr; /* as the program found them */
} *const exchange = (void *)(MAP_MODEL + PAGE_BYTES);

/* Those that a C function must preserve. */
struct kernel_registers {
	uint64_t d8_to_d15[8];
	uint32_t r4_to_r11[8];
};

struct program {
	const char *start, *at; /* at is the one thing that it does */
	bool thumb;
};

extern const char programs_start[], programs_end[];
enum ending run_with_registers(struct trap_handlers *, struct trap *, struct kernel_registers *);
uint32_t spoil_registers(void);
uint32_t kernel_load(uint32_t address);

#define PROGRAM(name, thumb)                                                                       \
	extern const char(name)[], name##_at[];                                                    \
	static const struct program name##_program = { name, name##_at, thumb }

PROGRAM(arm_nothing, false);
PROGRAM(arm_switch, false);
PROGRAM(arm_undefined, false);
PROGRAM(arm_call, false);
PROGRAM(arm_breakpoint, false);
PROGRAM(arm_jump, false);
PROGRAM(arm_load, false);
PROGRAM(arm_store, false);
PROGRAM(arm_count, false);
PROGRAM(thumb_nothing, true);
PROGRAM(thumb_undefined, true);
PROGRAM(thumb_call, true);
PROGRAM(thumb_store, true);
PROGRAM(thumb_count, true);

static struct trap trap;
static uint32_t *frame; /* for the fault handler to map */

/* What the handlers are to do, and what they were told. */
static struct {
	uint32_t allowed; /* how many more calls let the model go on */
	uint32_t faults, ticks, board_ticks;
	uint32_t address;
	bool write;
} handled;

static uint32_t read_fpscr(void)
{
	uint32_t fpscr;
	__asm__ volatile("vmrs %0, fpscr" : "=r"(fpscr));
	return fpscr;
}

static uint32_t read_status(void)
{
	uint32_t status;
	__asm__ volatile("mrs %0, cpsr" : "=r"(status));
	return status;
}

static void require_fit_for_kernel(const char *when)
{
	REQUIRE((read_status() & (MODE_MASK | MASK_IRQ)) == (MODE_SVC | MASK_IRQ),
		"%s, CPSR is %#lx, which is not supervisor mode with IRQ masked", when,
		read_status());
	REQUIRE(!(read_fpscr() & FPSCR_MODE), "%s, FPSCR is %#lx, and still has the model's mode",
		when, read_fpscr());
	REQUIRE(spoil_registers() % 8 == 0, "%s, the stack pointer is not a multiple of 8", when);
}

static bool goes_on(void)
{
	require_fit_for_kernel("in a handler");
	return handled.allowed && handled.allowed--;
}

/* A read makes the page readable, and a write writable. */
static bool on_fault(struct trap_handlers *handlers, uint32_t address, bool write)
{
	(void)handlers;
	handled.faults++;
	handled.address = address;
	handled.write = write;
	memory_unmap(address & -PAGE_BYTES, PAGE_BYTES);
	memory_flush();
	memory_map(address & -PAGE_BYTES, memory_physical(frame), PAGE_BYTES,
		   write ? MODEL_DATA : MODEL_CONSTANTS);
	return goes_on();
}

static bool on_tick(struct trap_handlers *handlers)
{
	(void)handlers;
	handled.ticks++;
	return goes_on();
}

void board_tick(void)
{
	handled.board_ticks++;
}

static void load(uint32_t address, const void *bytes, size_t size, enum access access)
{
	void *page = memcpy(port_reserve(PAGE_BYTES), bytes, size);
	cpu_publish_code(page, size);
	memory_map(address, memory_physical(page), PAGE_BYTES, access);
}

/* The timer stays off until a check wants it. */
static void start(void)
{
	machine_start(RAM_END);
	WRITE_CP15(CNTV_CTL, 0);
	load(MAP_MODEL, programs_start, (uintptr_t)programs_end - (uintptr_t)programs_start,
	     MODEL_CODE);
	load((uintptr_t)exchange, "", 0, MODEL_DATA);
	load(MAP_RETURN, return_instruction, sizeof(uint32_t), MODEL_CODE);
	frame = port_reserve(PAGE_BYTES);
	mappings_start(0);
}

static void draw_bytes(void *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		((uint8_t *)bytes)[i] = (uint8_t)draw(256);
}

/* Returns the registers that the next program will have, for the check to adjust. */
static uint32_t *prepare(uint32_t calls_allowed)
{
	memset(exchange, 0, sizeof *exchange);
	memset(&handled, 0, sizeof handled);
	memset(&trap, 0xff, sizeof trap);
	handled.allowed = calls_allowed;
	draw_bytes(&exchange->before, sizeof exchange->before);
	exchange->before.flags &= CONDITION_FLAGS;
	exchange->before.fpscr &= FPSCR_FLAGS;
	exchange->before.fpscr |= (1 + draw(3)) << ROUNDING_SHIFT;
	return exchange->before.r;
}

static uint32_t in_model(const char *label)
{
	return MAP_MODEL + ((uintptr_t)label - (uintptr_t)programs_start);
}

static void run(struct program program, enum ending due)
{
	static const char *const names[] = { "RUN_RETURNED", "RUN_FAULTED", "RUN_ABANDONED" };
	struct trap_handlers handlers = { on_fault, on_tick };
	struct kernel_registers before, after;
	draw_bytes(&before, sizeof before);
	after = before;
	trap_set_entry(in_model(program.start) | program.thumb);
	enum ending ending = run_with_registers(&handlers, &trap, &after);
	EXPECT(ending == due, "port_run returned %s, not %s",
	       ending <= RUN_ABANDONED ? names[ending] : "rubbish", names[due]);
	for (int i = 0; i < 8; i++) {
		EXPECT(after.r4_to_r11[i] == before.r4_to_r11[i], "the kernel's r%d was lost",
		       4 + i);
		EXPECT(after.d8_to_d15[i] == before.d8_to_d15[i], "the kernel's d%d was lost",
		       8 + i);
	}
	require_fit_for_kernel("after the run");
}

static void expect_registers_kept(void)
{
	const struct snapshot *due = &exchange->before, *after = &exchange->after;
	for (int i = 0; i < 14; i++)
		EXPECT(after->r[i] == due->r[i], "the model's r%d is %#lx, not %#lx",
		       i < 13 ? i : 14, after->r[i], due->r[i]);
	for (int i = 0; i < 32; i++)
		EXPECT(after->d[i] == due->d[i], "the model's d%d changed", i);
	EXPECT(after->fpscr == due->fpscr, "the model's FPSCR is %#lx, not %#lx", after->fpscr,
	       due->fpscr);
	EXPECT((after->flags & CONDITION_FLAGS) == due->flags,
	       "the model's condition flags changed");
}

static void expect_trap(enum cause cause, uint32_t pc, uint32_t address)
{
	EXPECT(trap.cause == cause, "the cause is %d, not %d: see enum cause", trap.cause, cause);
	EXPECT(trap.pc == pc, "the trap's pc is %#llx, not %#lx", trap.pc, pc);
	EXPECT(trap.address == address, "the trap's address is %#llx, not %#lx", trap.address,
	       address);
	EXPECT(trap.link == exchange->before.r[13] && trap.stack == (uintptr_t)&exchange->sp,
	       "the trap's link and stack are not the model's lr and sp");
}

/* Task 1 */

static void enter_and_return(struct program program)
{
	start();
	for (int round = 0; round < 3; round++) {
		prepare(0);
		run(program, RUN_RETURNED);
		uint32_t status = exchange->status & (MODE_MASK | MASK_IRQ);
		EXPECT(status == MODE_USER,
		       "the model ran with CPSR %#lx, which is not user mode with IRQ unmasked",
		       exchange->status);
		EXPECT(exchange->sp == MAP_STACK + MAP_STACK_SIZE, "the model started with sp %#lx",
		       exchange->sp);
		EXPECT(exchange->lr == MAP_RETURN, "the model started with lr %#lx", exchange->lr);
		EXPECT(!(exchange->fpscr & FPSCR_MODE), "the model started with FPSCR %#lx",
		       exchange->fpscr);
		expect_registers_kept();
	}
}

CHECK(enter_arm)
{
	enter_and_return(arm_nothing_program);
}

CHECK(enter_thumb)
{
	enter_and_return(thumb_nothing_program);
}

CHECK(system_call)
{
	static struct mappings mappings;
	start();
	uint32_t *r = prepare(0), word = *frame = draw(UINT32_MAX);
	r[0] = 1 + draw(3);
	r[5] = MAP_HEAP;
	r[12] = SYSTEM_CALL_SWITCH;
	port_map(&mappings, MAP_HEAP, frame, ACCESS_READ);
	port_select(r[0], &mappings);
	run(arm_switch_program, RUN_RETURNED);
	EXPECT(exchange->after.r[5] == word, "the model did not go on after its system call");
}

/* Task 2 */

static void try_instruction(struct program program)
{
	prepare(0);
	run(program, RUN_FAULTED);
	expect_trap(CAUSE_INSTRUCTION, in_model(program.at), in_model(program.at));
}

CHECK(undefined)
{
	start();
	try_instruction(arm_undefined_program);
	try_instruction(thumb_undefined_program);
}

CHECK(stray_call)
{
	start();
	try_instruction(arm_call_program);
	try_instruction(thumb_call_program);
}

CHECK(bad_jump)
{
	const uint32_t targets[] = { NOWHERE, KERNEL_IMAGE, (uintptr_t)exchange };
	start();
	for (int i = 0; i < 3; i++) {
		uint32_t *r = prepare(0);
		r[1] = targets[i] + 4 * draw(1024);
		run(arm_jump_program, RUN_FAULTED);
		expect_trap(CAUSE_EXECUTE, r[1], r[1]);
	}
	try_instruction(arm_breakpoint_program);
}

/* Task 3 */

static void try_access(uint32_t page, bool write)
{
	struct program program = write ? arm_store_program : arm_load_program;
	uint32_t *r = prepare(0);
	r[1] = page + 4 * draw(1024);
	run(program, RUN_FAULTED);
	EXPECT(!handled.faults, "the fault handler was called for %#lx, which is not paged", r[1]);
	expect_trap(write ? CAUSE_WRITE : CAUSE_READ, in_model(program.at), r[1]);
}

CHECK(bad_access)
{
	const uint32_t pages[] = { 0, NOWHERE, KERNEL_IMAGE, MAP_MODEL + 2 * PAGE_BYTES };
	start();
	for (int i = 0; i < 8; i++)
		try_access(pages[i / 2], i % 2);
	try_access(MAP_MODEL, true);
}

static void expect_fault(uint32_t address, bool write)
{
	EXPECT(handled.faults == 1, "the fault handler was called %lu times, not once",
	       handled.faults);
	EXPECT(handled.address == address && handled.write == write,
	       "the handler was told of a %s at %#lx, not a %s at %#lx",
	       handled.write ? "write" : "read", handled.address, write ? "write" : "read",
	       address);
}

/* The first fault finds no table, the second a read-only page, and the later ones no page. */
CHECK(page_fault)
{
	start();
	for (uint32_t page = 0; page < 6; page++) {
		uint32_t index = draw(1024), address = MAP_HEAP + page * PAGE_BYTES + 4 * index;
		uint32_t *r = prepare(1);
		r[1] = address;
		frame[index] = r[0];
		run(arm_load_program, RUN_RETURNED);
		expect_fault(address, false);
		expect_registers_kept();

		r = prepare(1);
		r[1] = address;
		run(page % 2 ? thumb_store_program : arm_store_program, RUN_RETURNED);
		expect_fault(address, true);
		expect_registers_kept();
		EXPECT(frame[index] == r[0], "the store that faulted was not tried again");
	}
}

CHECK(fault_abandons)
{
	start();
	for (uint32_t page = 0; page < 3; page++) {
		uint32_t *r = prepare(0);
		r[1] = MAP_STATE + page * PAGE_BYTES + 4 * draw(1024);
		run(arm_store_program, RUN_ABANDONED);
		expect_fault(r[1], true);
		expect_trap(CAUSE_NONE, in_model(arm_store_at), r[1]);
	}
}

CHECK(zero_fill)
{
	start();
	uint32_t *r = prepare(0);
	r[1] = MAP_SCRATCH + 4 * draw(1 << 20);
	run(arm_store_program, RUN_RETURNED);
	expect_registers_kept();
	EXPECT(kernel_load(r[1]) == r[0], "the model's store to a fresh page was lost");
	EXPECT(kernel_load(MAP_OUTBOX + 4 * draw(1 << 20)) == 0, "a fresh page is not zero");
	try_access(MAP_INBOX, true); /* first absent, and then read-only */
}

/* Task 4 */

static void count_through_ticks(struct program program)
{
	uint32_t *r = prepare(UINT32_MAX), loops = r[3] = 20 * LOOPS_IN_TICK + draw(LOOPS_IN_TICK);
	run(program, RUN_RETURNED);
	r[2] += loops;
	r[3] = 0;
	exchange->before.flags = (exchange->before.flags & 0x08000000) | 0x60000000; /* Z and C */
	expect_registers_kept();
	EXPECT(handled.ticks >= 15 && handled.ticks <= 25,
	       "the tick handler was called %lu times in about 20 ticks", handled.ticks);
	EXPECT(handled.board_ticks == handled.ticks, "board_tick was called %lu times in %lu ticks",
	       handled.board_ticks, handled.ticks);
}

CHECK(tick_resumes)
{
	start();
	cpu_start_timer(READ_CP15(CNTFRQ));
	count_through_ticks(arm_count_program);
	count_through_ticks(thumb_count_program);
}

CHECK(tick_abandons)
{
	start();
	for (int round = 0; round < 4; round++) {
		uint32_t allowed = draw(4);
		prepare(allowed)[3] = 50 * LOOPS_IN_TICK;
		cpu_start_timer(READ_CP15(CNTFRQ));
		run(arm_count_program, RUN_ABANDONED);
		EXPECT(handled.ticks == allowed + 1, "the run ended at tick %lu, not %lu",
		       handled.ticks, allowed + 1);
		EXPECT(trap.cause == CAUSE_NONE && trap.pc - in_model(arm_count_at) < 12,
		       "the trap does not have CAUSE_NONE, and a pc in the model's loop");
	}
}

static void count_interrupt(void *count)
{
	++*(uint32_t *)count;
}

CHECK(other_interrupt)
{
	uint32_t number = draw(16), count = 0;
	start();
	gic_attach(number, count_interrupt, &count);
	gic_interrupt_core(0, number);
	prepare(0);
	run(arm_nothing_program, RUN_RETURNED);
	EXPECT(count == 1, "the interrupt's handler was called %lu times", count);
	EXPECT(!handled.ticks, "an interrupt that was not the timer's was taken for a tick");
	expect_registers_kept();
}
