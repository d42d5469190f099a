/* The processor: its system registers, barriers and caches, and waiting for an interrupt. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* System registers and operations, by their names in the architecture manual. */
#define CTR "0, %0, c0, c0, 1"
#define SCTLR "0, %0, c1, c0, 0"
#define ACTLR "0, %0, c1, c0, 1"
#define TTBR0 "0, %0, c2, c0, 0"
#define TTBCR "0, %0, c2, c0, 2"
#define DACR "0, %0, c3, c0, 0"
#define DFSR "0, %0, c5, c0, 0"
#define IFSR "0, %0, c5, c0, 1"
#define DFAR "0, %0, c6, c0, 0"
#define IFAR "0, %0, c6, c0, 2"
#define ICIALLU "0, %0, c7, c5, 0"
#define BPIALL "0, %0, c7, c5, 6"
#define DCIMVAC "0, %0, c7, c6, 1"
#define DCCMVAC "0, %0, c7, c10, 1"
#define DCCMVAU "0, %0, c7, c11, 1"
#define TLBIALL "0, %0, c8, c7, 0"
#define TLBIMVA "0, %0, c8, c7, 1"
#define TLBIASID "0, %0, c8, c7, 2"
#define CONTEXTIDR "0, %0, c13, c0, 1"
#define CNTFRQ "0, %0, c14, c0, 0"
#define CNTKCTL "0, %0, c14, c1, 0"
#define CNTV_TVAL "0, %0, c14, c3, 0"
#define CNTV_CTL "0, %0, c14, c3, 1"

#define ACTLR_COHERENT 0x40U /* the SMP bit of Cortex-A7 and A15 */

#define READ_CP15(name)                                                                            \
	__extension__({                                                                            \
		uint32_t value_;                                                                   \
		__asm__ volatile("mrc p15, " name : "=r"(value_));                                 \
		value_;                                                                            \
	})
#define WRITE_CP15(name, value) __asm__ volatile("mcr p15, " name ::"r"(value) : "memory")

/* Waits until every earlier access and maintenance operation is complete. */
static inline void cpu_drain(void)
{
	__asm__ volatile("dsb" ::: "memory");
}

/* Makes the instructions that follow see every earlier change to the processor's state. */
static inline void cpu_refetch(void)
{
	__asm__ volatile("isb" ::: "memory");
}

/* The bytes in the shortest line of any data cache. */
static inline uint32_t cpu_data_line(void)
{
	return 4U << (READ_CP15(CTR) >> 16 & 15);
}

/* Makes freshly written instructions visible to instruction fetch. */
void cpu_publish_code(const void *start, size_t bytes);

/* Starts the clock and the tick. The board must send the virtual timer's interrupt to cpu_tick. */
void cpu_start_timer(uint32_t hertz);
void cpu_tick(void *unused);

/* Calls the handler of each pending interrupt. Returns whether the timer's was among them. */
bool cpu_serve_interrupts(void);

/* Sleeps until the deadline or an interrupt, and for a fifth of a second at most. */
void cpu_wait(uint64_t deadline);
