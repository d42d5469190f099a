/* Accesses that may fault, and single steps. Each borrows the vectors for as long as it takes.
 *
 * The grader has QEMU count instructions as time, one to each count of the timer. So a timer that
 * is set just far enough ahead interrupts after exactly one instruction.
 */
#include "kernel/arm/modes.h"
#include "labs/grader/check_kernel/machine.h"

#define VBAR "0, %0, c12, c0, 0"
#define FAR_AHEAD 0x7fffffffU

/* probe_vectors.S */
extern const char probe_vectors[], step_vectors[];
uint32_t probe_load(uint32_t address, uint32_t *word);
uint32_t probe_store(uint32_t address, uint32_t word);
uint32_t step_taken(const uint32_t *pc, uint32_t status);

static struct {
	bool (*watcher)(enum instruction);
	const uint32_t *pc; /* where the last interrupt came */
	bool thumb;
	uint32_t delay; /* in counts, from setting the timer to the end of one more instruction */
	bool delay_is_known;
} step;

/* Returns the vectors that were in use. */
static const char *use_vectors(const char *vectors)
{
	uint32_t old = READ_CP15(VBAR);
	WRITE_CP15(VBAR, vectors);
	cpu_refetch();
	return (const char *)(uintptr_t)old;
}

uint32_t try_read(uint32_t address, uint32_t *word)
{
	const char *kernels = use_vectors(probe_vectors);
	uint32_t status = probe_load(address, word);
	use_vectors(kernels);
	return status;
}

uint32_t try_write(uint32_t address, uint32_t word)
{
	const char *kernels = use_vectors(probe_vectors);
	uint32_t status = probe_store(address, word);
	use_vectors(kernels);
	return status;
}

static enum instruction decode(uint32_t word)
{
	uint32_t kind = word & ~0xfU, orders_loads = word & 1;
	if (kind == 0xf57ff040)
		return orders_loads ? DSB : STORE_BARRIER;
	if (kind == 0xf57ff050)
		return orders_loads ? DMB : STORE_BARRIER;
	if (kind == 0xf57ff060)
		return ISB;
	return (word & 0x0fff0f10) == 0x0e080f10 ? TLB_INVALIDATION : ORDINARY; /* mcr p15, c8 */
}

/* The timer's handler. Returns when to interrupt next. At first the delay is too short for anything
 * to run, and it grows until something does. */
uint32_t step_taken(const uint32_t *pc, uint32_t status)
{
	bool goes_on = true;
	if (step.pc && (pc != step.pc || step.delay_is_known)) {
		step.delay_is_known = true;
		goes_on = step.watcher(step.thumb ? ORDINARY : decode(*step.pc));
	}
	step.pc = pc;
	step.thumb = status & STATE_THUMB;
	step.delay += !step.delay_is_known;
	return goes_on ? step.delay : FAR_AHEAD;
}

void step_through(void (*code)(void), bool (*watcher)(enum instruction))
{
	const char *kernels = use_vectors(step_vectors);
	step.watcher = watcher;
	step.pc = NULL;
	WRITE_CP15(CNTV_TVAL, 0);
	__asm__ volatile("cpsie i; nop" ::: "memory");
	code();
	__asm__ volatile("cpsid i" ::: "memory");
	use_vectors(kernels);
	cpu_tick(NULL);
}
