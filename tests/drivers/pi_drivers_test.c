/* The Raspberry Pi's drivers on a fake chip. After each test the chip must have no complaint. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "drivers/pi/chip.h"
#include "drivers/pi/firmware.h"
#include "drivers/pi/interrupts.h"
#include "drivers/pi/pins.h"
#include "drivers/pi/timer.h"
#include "drivers/pl011.h"
#include "drivers/sd/swap.h"
#include "tests/drivers/pi/fake.h"

static struct sd_swap swap;

static int power_on(void **state)
{
	(void)state;
	fake_pi_reset();
	return 0;
}

static int hear_complaint(void **state)
{
	(void)state;
	if (pi.complaint)
		print_error("the chip complains: %s\n", pi.complaint);
	return pi.complaint != NULL;
}

static void expect_complaint(const char *part)
{
	assert_true(pi.complaint && strstr(pi.complaint, part));
	fake_pi_reset();
}

static void the_firmware_is_asked_through_ram(void **state)
{
	(void)state;
	assert_int_equal(firmware_ram_bytes(), 0x3e000000);
	assert_int_equal(firmware_temperature(), 61300);
	firmware_speed_up();
	assert_int_equal(pi.arm_hertz, 1200000000);
	assert_in_range(pi_timer_second(), 999000000, 1001000000);
	pi.firmware_is_dead = true;
	assert_int_equal(firmware_ram_bytes(), 0);
}

static void each_core_gets_its_own_timer_and_doorbell(void **state)
{
	(void)state;
	interrupts_start();
	assert_int_equal(pi.enabled[0], 0);
	assert_int_equal(pi.local[0x08 / 4], 0x80000000);
	for (uint32_t core = 0; core < 4; core++)
		interrupts_join(core);
	for (uint32_t rung = 0; rung < 4; rung++) {
		interrupts_ring_doorbell(rung);
		for (uint32_t core = 0; core < 4; core++)
			assert_int_equal(interrupts_take(core),
					 core == rung ? PENDING_DOORBELL : 0);
		pi.timer_is_due[rung] = true;
		assert_int_equal(interrupts_take(rung), PENDING_TIMER);
		pi.timer_is_due[rung] = false;
	}
	interrupts_release_core(2, 0x1e200000);
	assert_int_equal(pi.mailboxes[2][3], 0x1e200000);
	assert_int_equal(interrupts_take(2), 0);
}

static void the_console_runs_on_interrupts_alone(void **state)
{
	static struct ring in, out;
	uint8_t text[500], typed[4];
	(void)state;
	interrupts_start();
	pins_connect_uart();
	pl011_start(PI_UART, firmware_clock_hertz(CLOCK_UART), 115200);
	interrupts_enable(PI_UART_INTERRUPT);
	assert_int_equal(pi.uart.divisor, 26 * 64 + 3);
	assert_int_equal(pi.pulls[15], 2);
	for (size_t i = 0; i < sizeof text; i++)
		text[i] = (uint8_t)(i * 7);
	ring_write(&out, text, sizeof text);
	pl011_serve(PI_UART, &in, &out);
	for (size_t i = 0; i < sizeof text + 20; i++) {
		fake_pl011_send_one();
		if (interrupts_take(0) & PENDING_DEVICE)
			pl011_serve(PI_UART, &in, &out);
		assert_false(interrupts_take(0));
	}
	assert_int_equal(pi.uart.sent, sizeof text);
	assert_memory_equal(pi.uart.out, text, sizeof text);

	pi.uart.in[pi.uart.arrived++] =
		0x103; /* noise that looks like Ctrl-C, with a framing error */
	pi.uart.in[pi.uart.arrived++] = 'x';
	pi.uart.raised |= 0x40;
	assert_int_equal(interrupts_take(0), PENDING_DEVICE);
	pl011_serve(PI_UART, &in, &out);
	assert_true(ring_read(&in, typed, sizeof typed) == 1 && typed[0] == 'x' &&
		    !interrupts_take(0));
}

static const char *open_card(bool modern, bool by_block)
{
	fake_card_format(&pi.card, modern, by_block);
	memset(&swap, 0, sizeof swap);
	return sd_swap_open(&swap);
}

static const char *move(uint32_t block, bool write)
{
	uint32_t page[1024];
	struct transfer transfer = { page, block, write, NULL };
	for (uint32_t i = 0; i < 1024; i++)
		page[i] = write ? block << 16 | i : 0;
	sd_swap_start(&swap, &transfer);
	while (!sd_swap_finished(&swap))
		continue;
	for (uint32_t i = 0; i < 1024 && !transfer.error; i++)
		assert_int_equal(page[i], block << 16 | i);
	return transfer.error;
}

static void each_kind_of_card_keeps_pages(void **state)
{
	for (int kind = 0; kind < 3; kind++) {
		assert_false(hear_complaint(state));
		fake_pi_reset();
		assert_null(open_card(kind > 0, kind > 1));
		assert_int_equal(swap.card.sectors, pi.card.sectors);
		for (uint32_t i = 0; i < 2 * FAKE_SWAP_PAGES; i++)
			assert_null(move(i % FAKE_SWAP_PAGES, i < FAKE_SWAP_PAGES));
		assert_int_equal(pi.card.lowest_written, pi.card.first_kept + 8);
	}
}

static void errors_are_retried_and_then_named(void **state)
{
	(void)state;
	assert_null(open_card(true, true));
	pi.card.damaged_moves = 2;
	assert_null(move(3, true));
	assert_null(move(3, false));
	pi.card.damaged_moves = 3;
	assert_non_null(strstr(move(3, false), "damaged"));
}

static void the_chip_notices_what_a_driver_leaves_out(void **state)
{
	(void)state;
	pi.ignores_cleaning = true;
	assert_int_equal(firmware_ram_bytes(), 0);
	expect_complaint("not cleaned");
	pi.ignores_pins = true;
	open_card(true, true);
	expect_complaint("wrong pins");
	pi.ignores_pauses = true;
	open_card(true, true);
	expect_complaint("too soon");
}

#define ON_CHIP(test) cmocka_unit_test_setup_teardown(test, power_on, hear_complaint)

int main(void)
{
	const struct CMUnitTest tests[] = {
		ON_CHIP(the_firmware_is_asked_through_ram),
		ON_CHIP(each_core_gets_its_own_timer_and_doorbell),
		ON_CHIP(the_console_runs_on_interrupts_alone),
		ON_CHIP(each_kind_of_card_keeps_pages),
		ON_CHIP(errors_are_retried_and_then_named),
		ON_CHIP(the_chip_notices_what_a_driver_leaves_out),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
