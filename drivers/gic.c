/* Drives the GIC's distributor and this processor's interface to it. Every interrupt has the same
 * priority, so handlers never nest.
 *
 * Groups are left alone. U-Boot moves the interrupts to group 1 before it leaves the secure state,
 * and otherwise they are in group 0. Either way, bit 0 of a control register enables our group.
 */
#include "drivers/gic.h"

#define INTERRUPTS 160U
#define FIRST_SHARED 32U
#define SPURIOUS 1020U /* and above */
#define NUMBER_MASK 0x3ffU
#define PRIORITY 0xa0U

/* Registers, as indices of words. */
enum {
	DISTRIBUTOR_CONTROL = 0,
	SET_ENABLE = 0x100 / 4,
	CLEAR_ENABLE = 0x180 / 4,
	PRIORITIES = 0x400 / 4,
	TARGETS = 0x800 / 4,
	TRIGGERS = 0xc00 / 4,
	SOFTWARE_INTERRUPT = 0xf00 / 4,

	INTERFACE_CONTROL = 0,
	PRIORITY_MASK = 0x04 / 4,
	ACKNOWLEDGE = 0x0c / 4,
	END_OF_INTERRUPT = 0x10 / 4,
};

static volatile uint32_t *shared, *mine;
static struct {
	void (*handler)(void *);
	void *device;
} attached[INTERRUPTS];

/* Each core has its own copy of the distributor's registers for the first 32 interrupts. */
void gic_join(volatile uint32_t *distributor, volatile uint32_t *interface)
{
	shared = distributor;
	mine = interface;
	shared[CLEAR_ENABLE] = UINT32_MAX;
	mine[PRIORITY_MASK] = 0xf0;
	mine[INTERFACE_CONTROL] = 1;
}

void gic_start(void)
{
	for (uint32_t word = FIRST_SHARED / 32; word < INTERRUPTS / 32; word++)
		shared[CLEAR_ENABLE + word] = UINT32_MAX;
	for (uint32_t word = FIRST_SHARED / 16; word < INTERRUPTS / 16; word++)
		shared[TRIGGERS + word] = 0; /* by level */
	shared[DISTRIBUTOR_CONTROL] = 1;
}

void gic_interrupt_core(uint32_t core, uint32_t interrupt)
{
	shared[SOFTWARE_INTERRUPT] = 1U << (16 + core) | interrupt;
}

void gic_attach(uint32_t interrupt, void (*handler)(void *), void *device)
{
	attached[interrupt].handler = handler;
	attached[interrupt].device = device;
	((volatile uint8_t *)&shared[PRIORITIES])[interrupt] = PRIORITY;
	if (interrupt >= FIRST_SHARED)
		((volatile uint8_t *)&shared[TARGETS])[interrupt] = 1;
	shared[SET_ENABLE + interrupt / 32] = 1U << interrupt % 32;
}

void gic_serve(void)
{
	for (;;) {
		uint32_t token = mine[ACKNOWLEDGE], interrupt = token & NUMBER_MASK;
		if (interrupt >= SPURIOUS)
			return;
		attached[interrupt].handler(attached[interrupt].device);
		mine[END_OF_INTERRUPT] = token;
	}
}
