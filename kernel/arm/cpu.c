/* The generic timer, sleep, and the instruction cache.
 *
 * The one timer serves as the tick and as the alarm that ends a sleep. Outside cpu_wait it is
 * always due within a tick, so entering the model need not touch it.
 */
#include "kernel/arm/cpu.h"

#include "kernel/arm/board.h"
#include "kernel/port.h"

#define TIMER_ENABLE 1U
#define SECOND 1000000000U
#define LONGEST_SLEEP (SECOND / 5)

/* Ratios with 32 bits after the point, so that no reading needs a division. */
static uint64_t nanoseconds_per_count, counts_per_nanosecond;
static bool ticked;

static uint64_t scale(uint64_t value, uint64_t ratio)
{
	uint32_t fraction = (uint32_t)ratio;
	return value * (ratio >> 32) + (value >> 32) * fraction +
	       ((value & UINT32_MAX) * fraction >> 32);
}

uint64_t port_clock(void)
{
	uint64_t count;
	__asm__ volatile("isb; mrrc p15, 1, %Q0, %R0, c14" : "=r"(count)); /* CNTVCT */
	return scale(count, nanoseconds_per_count);
}

static void set_timer(uint64_t nanoseconds)
{
	WRITE_CP15(CNTV_TVAL, (uint32_t)scale(nanoseconds, counts_per_nanosecond) + 1);
	cpu_refetch();
}

void cpu_tick(void *unused)
{
	(void)unused;
	set_timer(TICK_NANOSECONDS);
	ticked = true;
}

void cpu_start_timer(uint32_t hertz)
{
	nanoseconds_per_count = ((uint64_t)SECOND << 32) / hertz;
	counts_per_nanosecond = ((uint64_t)hertz << 32) / SECOND;
	WRITE_CP15(CNTKCTL, 0); /* a model has no clock */
	set_timer(TICK_NANOSECONDS);
	WRITE_CP15(CNTV_CTL, TIMER_ENABLE);
}

bool cpu_serve_interrupts(void)
{
	ticked = false;
	board_serve_interrupts();
	return ticked;
}

/* A pending interrupt ends wfi even though it is masked, so none can slip in unseen between the
 * caller's last look at its devices and the sleep. */
void cpu_wait(uint64_t deadline)
{
	uint64_t now = port_clock();
	if (deadline <= now)
		return;
	uint64_t length = deadline - now < LONGEST_SLEEP ? deadline - now : LONGEST_SLEEP;
	set_timer(length);
	cpu_drain();
	__asm__ volatile("wfi" ::: "memory");
	if (!cpu_serve_interrupts() && length > TICK_NANOSECONDS)
		set_timer(TICK_NANOSECONDS);
}

void cpu_publish_code(const void *start, size_t bytes)
{
	uintptr_t line = cpu_data_line(), end = (uintptr_t)start + bytes;
	for (uintptr_t at = (uintptr_t)start & -line; at < end; at += line)
		WRITE_CP15(DCCMVAU, at);
	cpu_drain();
	WRITE_CP15(ICIALLU, 0);
	WRITE_CP15(BPIALL, 0);
	cpu_drain();
	cpu_refetch();
}
