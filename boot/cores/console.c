/* Output waits in the UART's ring. When that is full the kernel waits too, and only discovery and
 * the service of the other cores go on, so that a slow console slows the cube and loses nothing.
 */
#include "boot/cores/console.h"

#include <string.h>

#include "boot/cores/chip.h"
#include "boot/cores/cores.h"
#include "boot/cores/links.h"
#include "drivers/bus.h"
#include "kernel/arm/cpu.h"
#include "kernel/base/minmax.h"

#define BEAT_PERIOD (500 * MILLISECONDS)

/* A report that has partly come from one core. Reports from different cores must not mingle. */
static struct arriving {
	size_t have; /* bytes, with the head */
	struct {
		struct report_head head;
		_Alignas(8) char body[REPORT_MAX + 1];
	} report;
} arriving[CARD_CORES_MAX];

struct terminal console_terminal;
void (*console_sink)(struct report_head head, void *body);

static bool launched;

static void put(const void *bytes, size_t size)
{
	for (const char *next = bytes; size;) {
		size_t count = ring_write(chip_console().out, next, size);
		next += count;
		size -= count;
		chip_serve_console();
		if (size && !count) {
			links_stay_in_touch();
			cpu_wait(port_clock() + MILLISECONDS);
		}
	}
}

static void put_part(const void *bytes, uint16_t size)
{
	put(&size, sizeof size);
	put(bytes, size);
}

static void put_unless_launched(const void *bytes, size_t size)
{
	if (!launched)
		put(bytes, size);
}

void console_drain(void)
{
	while (ring_held(chip_console().out))
		chip_serve_console();
}

static void failed(const char *text)
{
	links_end(text);
	console_say("the cube failed: %s", text);
	console_drain();
}

static void show_or_pass_on(struct report_head head, void *body)
{
	if (!launched) {
		terminal_report(&console_terminal, head, body);
		return;
	}
	put_part(&head, sizeof head);
	put_part(body, (uint16_t)head.size);
}

void console_start(bool for_launcher)
{
	launched = for_launcher;
	console_terminal.put = put_unless_launched;
	console_terminal.failed = failed;
	console_sink = show_or_pass_on;
	if (launched)
		put(CARD_REPORTS_FOLLOW, strlen(CARD_REPORTS_FOLLOW));
}

/* Adds to one core's stream of reports, and gives each whole report to the sink. */
static void take_bytes(struct arriving *self, const char *bytes, size_t size)
{
	const struct report_head *head = &self->report.head;
	while (size) {
		size_t whole = sizeof *head + (self->have < sizeof *head ? 0 : head->size);
		size_t count = (size_t)smaller(size, whole - self->have);
		memcpy((char *)&self->report + self->have, bytes, count);
		self->have += count;
		bytes += count;
		size -= count;
		if (self->have < sizeof *head)
			continue;
		if (head->size > REPORT_MAX) {
			self->have = 0;
			panic("a report has %lu bytes", (unsigned long)head->size);
		}
		if (self->have < sizeof *head + head->size)
			continue;
		self->have = 0;
		self->report.body[head->size] = '\0';
		if (head->kind == REPORT_FATAL && this_core.shared)
			atomic_store(&this_core.shared->stopped, true);
		console_sink(*head, self->report.body);
	}
}

static void read_core(uint32_t core)
{
	struct ring *ring = &this_core.shm->slots[core].console;
	char bytes[256];
	for (size_t count; (count = ring_read(ring, bytes, sizeof bytes));) {
		if (ring_writer_waits(ring))
			shm_wake(core);
		take_bytes(&arriving[core], bytes, count);
	}
}

void console_tend(uint64_t now)
{
	static uint64_t beat_at;
	chip_serve_console();
	for (char typed; ring_read(chip_console().in, &typed, 1);)
		if (typed == CARD_INTERRUPT && this_core.shm)
			atomic_store(&this_core.shm->interrupted, true);
	for (uint32_t core = 1; core < this_core.count; core++)
		read_core(core);
	if (launched && now >= beat_at && cores_are_alive()) {
		beat_at = now + BEAT_PERIOD;
		put_part(NULL, 0);
	}
}

void port_report(const void *bytes, size_t size)
{
	if (this_core.number)
		shm_report(bytes, size);
	else
		take_bytes(&arriving[0], bytes, size);
}
