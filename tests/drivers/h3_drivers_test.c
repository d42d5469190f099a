/* The H3's drivers on a fake chip. After each test the chip must have no complaint. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

#include "drivers/bus.h"
#include "drivers/ethernet.h"
#include "drivers/gic.h"
#include "drivers/h3/emac.h"
#include "drivers/h3/thermal.h"
#include "drivers/h3/timer.h"
#include "drivers/h3/uart.h"
#include "drivers/sd/partitions.h"
#include "drivers/sd/swap.h"
#include "net/reliable/frame.h"
#include "tests/drivers/h3/fake.h"

#define EVERY_MODE 0x1e1U

static struct uart uart;
static struct sd_swap swap;

static int power_on(void **state)
{
	(void)state;
	fake_reset();
	return 0;
}

static int hear_complaint(void **state)
{
	(void)state;
	if (fake.complaint)
		print_error("the chip complains: %s\n", fake.complaint);
	return fake.complaint != NULL;
}

static void expect_complaint(const char *part)
{
	assert_true(fake.complaint && strstr(fake.complaint, part));
	fake_reset();
}

static void fill(uint8_t *bytes, size_t size, uint32_t seed)
{
	for (size_t i = 0; i < size; i++)
		bytes[i] = (uint8_t)((seed + i) * 0x9e3779b1U >> 24);
}

/* What a boot loader may leave behind */

static void the_watchdog_is_stopped(void **state)
{
	(void)state;
	fake.watchdog_mode = 0xb1;
	h3_stop_watchdog();
	assert_false(fake.watchdog_mode & 1);
}

/* The GIC's registers are plain memory here. */
static void an_interrupt_comes_by_level_to_the_first_core(void **state)
{
	static uint32_t distributor[0x1000 / 4], interface[0x100 / 4];
	const uint8_t *bytes = (const uint8_t *)distributor;
	(void)state;
	memset(distributor, 0xfe, sizeof distributor);
	gic_join(distributor, interface);
	gic_start();
	gic_attach(114, emac_acknowledge, NULL);
	assert_true(distributor[0] & interface[0] & 1);
	assert_int_equal(distributor[0x10c / 4], 1U << 18);
	assert_true(bytes[0x400 + 114] < interface[1]);
	assert_int_equal(bytes[0x800 + 114], 1);
	assert_false(distributor[0xc1c / 4] >> 5 & 1);
}

/* Another core must leave the devices' interrupts, and their routing, as core 0 has them. */
static void a_second_core_touches_only_its_own_interrupts(void **state)
{
	static uint32_t distributor[0x1000 / 4], interface[0x100 / 4];
	(void)state;
	gic_join(distributor, interface);
	gic_attach(GIC_VIRTUAL_TIMER, emac_acknowledge, NULL);
	gic_interrupt_core(2, 1);
	assert_int_equal(distributor[0xf00 / 4], 0x40001);
	assert_true(interface[0] & 1);
	for (uint32_t word = 0; word < 0xf00 / 4; word++)
		assert_true(!distributor[word] || word == 0x100 / 4 || word == 0x180 / 4 ||
			    word == (0x400 + GIC_VIRTUAL_TIMER) / 4);
}

static void the_temperature_is_calibrated(void **state)
{
	for (uint32_t burnt = 0; burnt <= 0x7c0; burnt += 0x7c0) {
		assert_false(hear_complaint(state));
		fake_reset();
		fake.fuses[0x34 / 4] = burnt;
		fake.millidegrees = 85000;
		thermal_start();
		assert_in_range(thermal_read(), 84800, 85200);
	}
	fake.thermal[0x40 / 4] = 0;
	assert_int_equal(thermal_read(), 0);
}

/* UARTs */

static const char *start_uart(uint32_t number, uint32_t baud)
{
	memset(&uart, 0, sizeof uart);
	return uart_start(&uart, number, baud);
}

static void each_uart_carries_bytes_both_ways(void **state)
{
	uint8_t bytes[BURST_MAX], back[BURST_MAX];
	(void)state;
	fill(bytes, 1000, 1);
	fake.clocks[0x6c / 4] = fake.clocks[0x2d8 / 4] = 1U << 16; /* as U-Boot leaves UART0 */
	for (uint32_t number = 0; number < 4; number++) {
		struct fake_uart *device = &fake.uarts[number];
		device->neighbour_talks = true;
		assert_null(start_uart(number, number ? 1500000 : 115200));
		assert_int_equal(device->divisor, number ? 1 : 13);
		assert_null(uart_test(&uart));
		assert_true(uart.wire.send(&uart.wire, bytes, 1000));
		for (int interrupt = 0; interrupt < 200; interrupt++)
			uart_serve(&uart);
		assert_int_equal(device->sent, 1000);
		assert_memory_equal(device->out, bytes, 1000);
		memcpy(device->in + device->arrived, bytes, 64);
		device->arrived += 64;
		assert_int_equal(uart.wire.receive(&uart.wire, back), 64);
		assert_memory_equal(back, bytes, 64);
	}
}

/* An interrupt that stayed up would hold the kernel in gic_serve for ever. */
static void a_uart_lowers_every_interrupt(void **state)
{
	struct fake_uart *device = &fake.uarts[1];
	uint8_t bytes[100] = { 0 };
	(void)state;
	device->busy_writes = 3;
	assert_null(start_uart(1, 750000));
	assert_int_equal(device->divisor, 2);
	assert_int_equal(uart.wire.byte_time, 13333);
	assert_int_equal(uart_true_baud(1152000), 1500000);
	assert_false(fake_uart_interrupts(1));

	device->timed_out_on_none = true;
	assert_true(fake_uart_interrupts(1));
	uart_serve(&uart);
	assert_false(fake_uart_interrupts(1));
	assert_int_equal(ring_held(&uart.in), 0);

	assert_true(uart.wire.send(&uart.wire, bytes, sizeof bytes));
	for (int look = 0; look < 100; look++) {
		bus_read(uart.base + 0x14); /* time passes */
		if (fake_uart_interrupts(1))
			uart_serve(&uart);
	}
	assert_int_equal(device->sent, sizeof bytes);
	assert_false(fake_uart_interrupts(1));
}

/* Ethernet */

static bool send_frame(uint16_t to, size_t size, uint8_t frame[FRAME_MAX])
{
	fill(frame, size, (uint32_t)size);
	memcpy(frame, &(struct frame_head){ .to = to }, sizeof(struct frame_head));
	return emac_wire.send(&emac_wire, frame, size);
}

static bool arrives(uint32_t to, size_t size, uint32_t seed)
{
	uint8_t frame[2048];
	struct ethernet_head head = ethernet_head(1, to);
	memcpy(frame, &head, sizeof head);
	fill(frame + sizeof head, size, seed);
	return fake_ethernet_arrives(frame, sizeof head + size);
}

static void expect_frame(size_t size, uint32_t seed)
{
	uint8_t wanted[FRAME_MAX], got[BURST_MAX];
	fill(wanted, size, seed);
	assert_int_equal(emac_wire.receive(&emac_wire, got), size);
	assert_memory_equal(got, wanted, size);
}

static void start_ethernet(void)
{
	fake.emac.partner = EVERY_MODE;
	assert_null(emac_start(2, 1));
	assert_int_equal(emac_follow_link().megabits, 100);
}

static void frames_pass_round_both_rings(void **state)
{
	uint8_t frame[FRAME_MAX];
	(void)state;
	start_ethernet();
	for (uint32_t i = 0; i < 300; i++) {
		size_t size = FRAME_MAX - 4 * i;
		assert_true(send_frame(5, size, frame));
		assert_int_equal(fake.emac.sent, i + 1);
		assert_int_equal(fake.emac.size, 14 + size);
		assert_memory_equal(fake.emac.frame, "\2WC\0\0\5\2WC\0\0\2\x88\xb5", 14);
		assert_memory_equal(fake.emac.frame + 14, frame, size);
		assert_true(arrives(i % 2 ? 2 : EVERY_NODE, size, i));
		expect_frame(size, i);
	}
	assert_false(arrives(3, 100, 0));
}

static void a_frame_goes_to_its_node_s_board(void **state)
{
	uint8_t frame[FRAME_MAX];
	(void)state;
	fake.emac.partner = EVERY_MODE;
	assert_null(emac_start(4, 4));
	emac_follow_link();
	assert_true(send_frame(30, 100, frame));
	assert_memory_equal(fake.emac.frame, "\2WC\0\0\34\2WC\0\0\4", 12);
	assert_true(send_frame(EVERY_NODE, 100, frame));
	assert_memory_equal(fake.emac.frame, "\377\377\377\377\377\377", 6);
}

static void a_full_ring_loses_only_what_did_not_fit(void **state)
{
	(void)state;
	start_ethernet();
	for (uint32_t round = 0; round < 3; round++) {
		uint32_t count = 0;
		assert_true(arrives(2, 60, 7));
		expect_frame(60, 7);
		while (arrives(2, 60, count))
			count++;
		emac_acknowledge(NULL);
		assert_in_range(count, 7 * 16, 1000);
		for (uint32_t i = 0; i < count; i++)
			expect_frame(60, i);
		expect_frame(0, 0);
	}
}

static void the_speed_follows_the_cable(void **state)
{
	static const uint32_t partners[] = { 0x021, 0x061, 0x0e1, EVERY_MODE };
	uint8_t frame[FRAME_MAX];
	(void)state;
	assert_null(emac_start(2, 1));
	for (uint32_t i = 0; i < 4; i++) {
		fake.emac.partner = 0;
		assert_int_equal(emac_follow_link().megabits, 0);
		assert_false(send_frame(0, 100, frame));
		fake.emac.partner = partners[i];
		struct phy_link link = emac_follow_link();
		assert_true(link.megabits == (i < 2 ? 10 : 100) && link.full_duplex == i % 2);
		assert_true(send_frame(0, 32, frame));
		assert_true(fake.emac.sent == i + 1 && fake.emac.size == 60);
	}
}

/* The card */

static struct partition_table *insert_card(bool modern, bool by_block)
{
	return fake_card_format(&fake.card, modern, by_block);
}

static const char *open_swap(void)
{
	memset(&swap, 0, sizeof swap);
	return sd_swap_open(&swap);
}

/* The page is dirty in the cache beforehand, whichever way it goes. */
static const char *move(uint32_t block, bool write)
{
	static uint8_t *page, wanted[4096];
	page = page ? page : port_reserve(sizeof wanted);
	struct transfer transfer = { page, block, write, NULL };
	fill(wanted, sizeof wanted, block);
	fill(page, sizeof wanted, write ? block : 12345);
	sd_swap_start(&swap, &transfer);
	while (!sd_swap_finished(&swap))
		continue;
	if (!transfer.error)
		assert_memory_equal(page, wanted, sizeof wanted);
	return transfer.error;
}

static void each_kind_of_card_keeps_pages_within_the_partition(void **state)
{
	for (int kind = 0; kind < 3; kind++) {
		assert_false(hear_complaint(state));
		fake_reset();
		insert_card(kind > 0, kind > 1);
		assert_null(open_swap());
		assert_int_equal(swap.card.sectors, fake.card.sectors);
		assert_int_equal(swap.blocks, FAKE_SWAP_PAGES);
		for (uint32_t i = 0; i < 2 * FAKE_SWAP_PAGES; i++)
			assert_null(move(i % FAKE_SWAP_PAGES, i < FAKE_SWAP_PAGES));
		assert_non_null(move(FAKE_SWAP_PAGES, true));
		assert_int_equal(fake.card.lowest_written, fake.card.first_kept + 8);
		assert_int_equal(fake.card.highest_written,
				 fake.card.first_kept + FAKE_SWAP_PAGES * 8 + 7);
	}
}

static void a_doubtful_partition_is_not_used(void **state)
{
	(void)state;
	insert_card(true, true)->partitions[1].sectors = FAKE_CARD_KEPT + 8;
	assert_non_null(strstr(open_swap(), "too small"));
	insert_card(true, true)->partitions[0].sectors = fake.card.first_kept;
	assert_non_null(strstr(open_swap(), "overlaps"));
	insert_card(true, true)->partitions[1].first = 16;
	assert_non_null(strstr(open_swap(), "overlaps"));
	insert_card(true, true);
	fake.card.kept[0][0] = 0;
	assert_non_null(strstr(open_swap(), "no Warpcube swap"));
	assert_non_null(move(0, true));
	assert_int_equal(fake.card.highest_written, 0);
}

static void errors_are_retried_and_then_named(void **state)
{
	(void)state;
	insert_card(true, true);
	assert_null(open_swap());
	fake.card.damaged_moves = 2;
	assert_null(move(3, true));
	assert_null(move(3, false));
	fake.card.damaged_moves = 3;
	assert_non_null(strstr(move(3, false), "damaged"));
	fake.card.forgets = true;
	assert_null(move(4, true));
	assert_non_null(strstr(move(4, false), "did not keep"));
}

/* The fake itself */

static void the_chip_notices_what_a_driver_leaves_out(void **state)
{
	uint8_t frame[FRAME_MAX];
	(void)state;
	fake.ignores_gates = true;
	assert_non_null(start_uart(1, 115200));
	expect_complaint("gated");
	fake.ignores_pins = true;
	insert_card(true, true);
	open_swap();
	expect_complaint("pin");
	start_ethernet();
	fake.ignores_cleaning = true;
	send_frame(0, 100, frame);
	expect_complaint("not cleaned");
	insert_card(true, true);
	assert_null(open_swap());
	fake.ignores_cleaning = true;
	assert_non_null(move(0, false));
	expect_complaint("not cleaned");
}

#define ON_CHIP(test) cmocka_unit_test_setup_teardown(test, power_on, hear_complaint)

int main(void)
{
	const struct CMUnitTest tests[] = {
		ON_CHIP(the_watchdog_is_stopped),
		ON_CHIP(an_interrupt_comes_by_level_to_the_first_core),
		ON_CHIP(a_second_core_touches_only_its_own_interrupts),
		ON_CHIP(the_temperature_is_calibrated),
		ON_CHIP(each_uart_carries_bytes_both_ways),
		ON_CHIP(a_uart_lowers_every_interrupt),
		ON_CHIP(frames_pass_round_both_rings),
		ON_CHIP(a_frame_goes_to_its_node_s_board),
		ON_CHIP(a_full_ring_loses_only_what_did_not_fit),
		ON_CHIP(the_speed_follows_the_cable),
		ON_CHIP(each_kind_of_card_keeps_pages_within_the_partition),
		ON_CHIP(a_doubtful_partition_is_not_used),
		ON_CHIP(errors_are_retried_and_then_named),
		ON_CHIP(the_chip_notices_what_a_driver_leaves_out),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
