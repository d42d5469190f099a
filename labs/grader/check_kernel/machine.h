/* What a lab's boot_checks.c may use. Each of its CHECKs runs in a check kernel: an image that has
 * the real reset code, processor code and drivers, and no simulation. A check starts on core 0 in
 * supervisor mode, with interrupts masked and only the boot page table of boot/start.S.
 */
#pragma once

#include "kernel/arm/cpu.h"
#include "kernel/arm/memory.h"
#include "kernel/port.h"
#include "labs/grader/check.h"

#define RAM_END 0x50000000U /* as labs/grader/boot.py asks of QEMU */
#define GIC_DISTRIBUTOR 0x08000000U
#define GIC_INTERFACE 0x08010000U

/* Starts this core's page tables, its interrupt controller and its timer. */
void machine_start(uint32_t ram_end);

uint32_t machine_core(void);
void other_core_main(void); /* where a core other than 0 goes after reset */

/* A call of the Power State Coordination Interface, which QEMU answers. */
int32_t machine_psci(uint32_t function, uint32_t first, uint32_t second);

bool is_fatal(void (*code)(void)); /* runs the code, and says whether it called fatal */

/* Each makes one access with a model's rights. Returns 0, or the fault's status from DFSR. */
uint32_t try_read(uint32_t address, uint32_t *word);
uint32_t try_write(uint32_t address, uint32_t word);

/* An emulator forgives a missing barrier, and seldom meets a race. So checks of those run the code
 * one instruction at a time, and look at memory or play the other party in between.
 */
enum instruction {
	ORDINARY,
	STORE_BARRIER, /* a dmb or dsb that orders only stores */
	DMB,
	DSB,
	ISB,
	TLB_INVALIDATION
};

/* The watcher is called after each instruction, until it returns false or the code ends. It needs
 * machine_start, and no interrupt but the timer's may be pending. */
void step_through(void (*code)(void), bool (*watcher)(enum instruction done));

static inline bool is_full_barrier(enum instruction instruction)
{
	return instruction == DMB || instruction == DSB;
}
