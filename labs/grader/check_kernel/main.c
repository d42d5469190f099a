/* The check kernel's main program and board, for QEMU's virt machine. It runs the one check that
 * the grader names, prints its record or its failure on the UART, and switches the machine off.
 */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "boot/virt/virt.h"
#include "drivers/gic.h"
#include "kernel/arm/board.h"
#include "labs/grader/check_kernel/machine.h"
#include "labs/grader/record.h"

#define MPIDR "0, %0, c0, c0, 5"
#define UART 0x09000000U
#define SECTION_DEVICE 0x416U /* a MiB of registers, for the kernel only */
#define PSCI_SYSTEM_OFF 0x84000008U
#define TEXT_MAX 400

/* As labs/grader/boot.py writes it. */
struct ticket {
	uint32_t seed;
	char name[60];
};

extern const struct check __start_checks[], __stop_checks[];
extern uint32_t boot_page_table[];

static uint32_t boot_table_base;
static void *after_fatal[5]; /* for __builtin_setjmp */
static bool expects_fatal;

_Noreturn void arm_main(uint32_t boot_argument, uint32_t ram_offset);

static void use_page_table(uint32_t base)
{
	WRITE_CP15(TTBR0, base);
	cpu_refetch();
	WRITE_CP15(TLBIALL, 0);
	cpu_drain();
	cpu_refetch();
}

/* It goes through the boot page table, so it works whatever has become of the kernel's. */
static void put_text(const char *text, size_t size)
{
	uint32_t base = READ_CP15(TTBR0);
	use_page_table(boot_table_base);
	for (size_t i = 0; i < size; i++)
		*(volatile uint32_t *)UART = (uint8_t)text[i];
	use_page_table(base);
}

__attribute__((format(printf, 1, 0))) static int put_formatted(const char *format, va_list values)
{
	char text[TEXT_MAX];
	int size = vsnprintf(text, sizeof text, format, values);
	put_text(text, strlen(text));
	return size;
}

__attribute__((format(printf, 1, 2))) static int print(const char *format, ...)
{
	va_list values;
	va_start(values, format);
	int size = put_formatted(format, values);
	va_end(values);
	return size;
}

/* A panic and PRINT each send one whole report of text. */
void port_report(const void *bytes, size_t size)
{
	put_text((const char *)bytes + sizeof(struct report_head),
		 size - sizeof(struct report_head));
}

void check_fail(const char *file, int line, const char *format, ...)
{
	va_list values;
	va_start(values, format);
	put_formatted(format, values);
	va_end(values);
	print(" (%s:%d)\n", file, line);
	port_halt();
}

/* This stands in for the kernel's own. */
void fatal(const char *format, ...)
{
	if (expects_fatal)
		__builtin_longjmp(after_fatal, 1);
	va_list values;
	va_start(values, format);
	put_formatted(format, values);
	va_end(values);
	print("\n");
	port_halt();
}

bool is_fatal(void (*code)(void))
{
	expects_fatal = true;
	if (__builtin_setjmp(after_fatal)) {
		expects_fatal = false;
		return true;
	}
	code();
	expects_fatal = false;
	return false;
}

int32_t machine_psci(uint32_t function, uint32_t first, uint32_t second)
{
	register uint32_t r0 __asm__("r0") = function, r1 __asm__("r1") = first;
	register uint32_t r2 __asm__("r2") = second, r3 __asm__("r3") = 0;
	__asm__ volatile("hvc #0" : "+r"(r0), "+r"(r1), "+r"(r2), "+r"(r3)::"memory");
	return (int32_t)r0;
}

void port_halt(void)
{
	for (;;)
		machine_psci(PSCI_SYSTEM_OFF, 0, 0);
}

uint32_t machine_core(void)
{
	return READ_CP15(MPIDR) & 3;
}

void machine_start(uint32_t ram_end)
{
	memory_start((struct board_ram){ .end = ram_end, .zeroed = true });
	memory_map(GIC_DISTRIBUTOR, GIC_DISTRIBUTOR, PAGE_BYTES, KERNEL_DEVICE);
	memory_map(GIC_INTERFACE, GIC_INTERFACE, PAGE_BYTES, KERNEL_DEVICE);
	gic_join((void *)GIC_DISTRIBUTOR, (void *)GIC_INTERFACE);
	if (!machine_core())
		gic_start();
	gic_attach(GIC_VIRTUAL_TIMER, cpu_tick, NULL);
	cpu_start_timer(READ_CP15(CNTFRQ));
}

void board_serve_interrupts(void)
{
	gic_serve();
}

/* A lab's checks may bring their own of these two. */
__attribute__((weak)) void board_tick(void)
{
}

__attribute__((weak)) void other_core_main(void)
{
}

void arm_main(uint32_t boot_argument, uint32_t ram_offset)
{
	(void)boot_argument;
	memory_offset = ram_offset;
	boot_table_base = READ_CP15(TTBR0);
	boot_page_table[UART / MIB] = UART | SECTION_DEVICE;
	if (machine_core()) {
		other_core_main();
		port_halt();
	}
	const struct ticket *ticket = (const void *)VIRT_TICKET;
	const struct check *check = __start_checks;
	while (check < __stop_checks && strcmp(check->name, ticket->name) != 0)
		check++;
	REQUIRE(check < __stop_checks, "there is no check %s", ticket->name);
	record_start(ticket->seed);
	check->run();
	record_print(print);
	port_halt();
}
