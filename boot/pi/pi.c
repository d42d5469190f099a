/* The Raspberry Pi 2B, 3B and Zero 2 W. The firmware loads the kernel and nothing else, so the
 * kernel reads the card's files itself. A Pi's Ethernet is behind USB, or absent, so it has no
 * wires.
 */
#include <string.h>

#include "boot/cores/chip.h"
#include "boot/cores/housekeeping.h"
#include "drivers/pi/chip.h"
#include "drivers/pi/firmware.h"
#include "drivers/pi/interrupts.h"
#include "drivers/pi/pins.h"
#include "drivers/pi/timer.h"
#include "drivers/pl011.h"
#include "drivers/sd/card.h"
#include "drivers/sd/fat.h"
#include "kernel/arm/cpu.h"
#include "kernel/arm/memory.h"

#define CRYSTAL_HERTZ 19200000U
#define UART_HERTZ 48000000U /* as the card's config.txt asks */

extern const char park[]; /* park.S */

/* The command writes the build's name over this. */
static const volatile char label[] = CARD_BLANK_NAME;

static uint32_t my_core;
static struct ring typed, to_send;

void chip_join(uint32_t core, uint32_t hertz)
{
	my_core = core;
	memory_map(PI_LOCAL, PI_LOCAL_PHYSICAL, PAGE_BYTES, KERNEL_DEVICE);
	cpu_start_timer(hertz);
	interrupts_join(core);
}

uint32_t chip_start(uint32_t boot_argument)
{
	(void)boot_argument;
	uint32_t hertz = READ_CP15(CNTFRQ) ? READ_CP15(CNTFRQ) : CRYSTAL_HERTZ;
	memory_map(PI_DEVICES, PI_DEVICES_PHYSICAL, PI_DEVICES_BYTES, KERNEL_DEVICE);
	chip_join(0, hertz);
	interrupts_start();
	firmware_speed_up();
	uint32_t uart_hertz = firmware_clock_hertz(CLOCK_UART);
	pins_connect_uart();
	pl011_start(PI_UART, uart_hertz ? uart_hertz : UART_HERTZ, CARD_CONSOLE_BAUD);
	interrupts_enable(PI_UART_INTERRUPT);
	return hertz;
}

/* The console is the only device with an interrupt. */
void chip_serve_interrupts(void)
{
	uint32_t pending = interrupts_take(my_core);
	if (pending & PENDING_TIMER)
		cpu_tick(NULL);
	if (pending & PENDING_DEVICE)
		chip_serve_console();
}

uint32_t chip_ram_end(void)
{
	uint32_t bytes = firmware_ram_bytes();
	if (!bytes)
		fatal("the firmware does not say how much RAM there is");
	return (bytes + memory_offset) & -PAGE_BYTES;
}

/* Cores */

const char *chip_start_core(uint32_t core, uint32_t entry)
{
	interrupts_release_core(core, entry);
	__asm__ volatile("dsb; sev" ::: "memory");
	return NULL;
}

/* The firmware's own loop wakes at every event, and under QEMU it never sleeps. */
void chip_park_core(uint32_t core)
{
	chip_start_core(core, memory_physical(park));
}

void chip_ring_doorbell(uint32_t core)
{
	interrupts_ring_doorbell(core);
}

int32_t chip_temperature(void)
{
	return firmware_temperature();
}

/* Console */

struct console_rings chip_console(void)
{
	return (struct console_rings){ &typed, &to_send };
}

void chip_serve_console(void)
{
	pl011_serve(PI_UART, &typed, &to_send);
}

/* The card */

static struct sd_card card;

static const char *read_page(uint32_t sector, void *page)
{
	housekeeping(); /* a large file takes long enough for the board to be thought dead */
	return sd_read_page(&card, sector, page);
}

/* A file that is too large is not read: its size is enough to refuse it. */
static const char *load(struct fat *fat, const char *name, uint32_t address, uint32_t room,
			uint32_t *size)
{
	struct fat_file file;
	const char *error = fat_find(fat, name, &file);
	*size = file.size;
	if (error || file.size > room)
		return error;
	error = fat_read(fat, file, memory_map_ram(address, file.size, KERNEL_DATA));
	memory_unmap(address, file.size);
	memory_flush();
	return error;
}

const char *chip_load_card(struct card_files *files)
{
	static struct fat fat;
	static char name[sizeof label];
	for (size_t i = 0; i < sizeof label; i++)
		name[i] = label[i];
	files->build = name + strlen(CARD_NAME_START);
	fat.read_page = read_page;
	const char *error = sd_start(&card);
	error = error ? error : fat_open(&fat);
	error = error ? error
		      : load(&fat, CARD_TEXT_FILE, CARD_TEXT, CARD_TEXT_MAX, &files->text_size);
	return error ? error
		     : load(&fat, CARD_PAYLOAD_FILE, CARD_PAYLOAD, CARD_PAYLOAD_MAX,
			    &files->payload_size);
}

/* Wires */

void chip_start_wires(struct discovery *discovery, const struct card_options *options)
{
	(void)discovery;
	fatal("a Raspberry Pi has no links, so in " CARD_TEXT_FILE
	      " nodes must be at most cores, which is %lu",
	      (unsigned long)options->cores);
}

bool chip_ethernet_is_up(void)
{
	return false;
}

/* The self-test */

uint64_t chip_timer_second(void)
{
	return pi_timer_second();
}

void chip_test_ports(const struct card_options *options)
{
	(void)options;
}

uint32_t chip_overruns(uint32_t port)
{
	(void)port;
	return 0;
}
