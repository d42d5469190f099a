/* The Arasan SDHCI, with its one known fault: it loses a write that closely follows another. */
#include <string.h>

#include "tests/drivers/pi/fake.h"

#define AT(offset) pi.sdhci.registers[(offset) / 4]

static uint32_t card_hertz(void)
{
	uint32_t half = (AT(0x2c) >> 8 & 0xff) | (AT(0x2c) >> 6 & 3) << 8;
	return (AT(0x2c) & 7) == 7 ? FAKE_SDHCI_HERTZ / (half ? 2 * half : 1) : 0;
}

/* Only the events that were asked for are recorded. */
static void happen(uint32_t events)
{
	AT(0x30) |= events & AT(0x34);
}

/* The card pauses for a millisecond before the first sector, and again in the middle. */
static void expect_sector(void)
{
	pi.sdhci.ready_at = pi.now + (pi.sdhci.sectors_left % 4 ? 40000 : 1000000);
}

static void start_transfer(uint32_t command, bool write)
{
	struct fake_sdhci *host = &pi.sdhci;
	fake_require((command & 0x200037) == (write ? 0x200026U : 0x200036U),
		     "a move has the wrong flags");
	fake_require(AT(0x04) == (8 << 16 | 512), "a move is not of one page");
	fake_require((AT(0x28) & 2) == pi.card.lines, "the card has another bus width");
	host->next = fake_card_page(&pi.card, AT(0x08), write);
	if (pi.card.damaged_moves) {
		pi.card.damaged_moves--;
		happen(0x200000);
	} else if (fake_require(host->next, "a move goes past the card's end")) {
		host->writing = write;
		host->sectors_left = 8;
		expect_sector();
	}
}

static void run_command(uint32_t command)
{
	uint32_t number = command >> 24, response[4] = { 0 };
	bool is_long = number == 2 || number == 9;
	fake_require(fake_pins_are(48, 53, 7) && fake_pins_are(34, 39, 0),
		     "the card is on the wrong pins");
	fake_require(pi.pulls[49] == 2 && pi.pulls[53] == 2, "the card's lines float");
	fake_require(pi.card_has_power && (AT(0x28) & 0xf00) == 0xf00, "the card has no power");
	fake_require(card_hertz() && card_hertz() <= fake_card_hertz_max(&pi.card),
		     "the card's clock is off, or too fast");
	fake_require(!pi.sdhci.command_failed, "the command line was not reset after an error");
	fake_require(!pi.sdhci.sectors_left, "a command came during a move");
	fake_require((command >> 16 & 0x1b) == (!number        ? 0
						: is_long      ? 0x09
						: number == 41 ? 0x02
							       : 0x1a),
		     "a response is of the wrong kind");
	pi.sdhci.command_failed = !fake_card_obey(&pi.card, number, AT(0x08), response);
	happen(pi.sdhci.command_failed ? 0x10000 : 0x1);
	AT(0x10) = response[0];
	for (uint32_t i = 0; is_long && i < 4; i++)
		AT(0x10 + 4 * i) = response[i] >> 8 | (i < 3 ? response[i + 1] << 24 : 0);
	if (number == 18 || number == 25)
		start_transfer(command, number == 25);
}

static uint32_t move_word(const uint32_t *value)
{
	struct fake_sdhci *host = &pi.sdhci;
	uint32_t word = value ? *value : 0;
	if (!fake_require(host->words_left && host->writing == !!value, "the buffer is not ready"))
		return 0;
	if (value)
		memcpy(host->next, &word, sizeof word);
	else
		memcpy(&word, host->next, sizeof word);
	host->next += sizeof word;
	if (--host->words_left)
		return word;
	if (--host->sectors_left)
		expect_sector();
	else
		happen(0x2);
	return word;
}

uint32_t fake_sdhci(uint32_t offset, const uint32_t *value)
{
	struct fake_sdhci *host = &pi.sdhci;
	if (host->sectors_left && !host->words_left && pi.now >= host->ready_at) {
		host->words_left = 128;
		happen(host->writing ? 0x10 : 0x20);
	}
	if (offset == 0x20)
		return move_word(value);
	if (!value)
		return offset == 0x24 ? 0x1ff0000 | (host->sectors_left ? 2 : 0) : AT(offset);
	fake_require(!card_hertz() || pi.now - host->last_write >= 2000000000 / card_hertz(),
		     "a write came too soon, and was lost");
	host->last_write = pi.now;
	if (offset == 0x30) {
		AT(offset) &= ~*value;
	} else if (offset == 0x2c && *value & 0x1000000) {
		*host = (struct fake_sdhci){ 0 };
	} else if (offset == 0x2c) {
		host->command_failed &= !(*value & 0x2000000);
		AT(offset) = (*value & 0xfffffd) | (*value & 1) << 1;
	} else if (offset == 0x0c) {
		run_command(*value);
	} else {
		AT(offset) = *value;
	}
	return 0;
}
