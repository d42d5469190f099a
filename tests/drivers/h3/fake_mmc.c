/* The SD controller. */
#include <string.h>

#include "tests/drivers/h3/fake.h"

#define AT(offset) fake.mmc.registers[(offset) / 4]

static uint32_t module_hertz(void)
{
	uint32_t module = fake.clocks[0x88 / 4];
	uint32_t source = module >> 24 & 3 ? 600000000 : 24000000;
	return module >> 31 ? (source >> (module >> 16 & 3)) / ((module & 15) + 1) : 0;
}

static void move_page(bool write)
{
	struct fake_card *card = &fake.card;
	uint32_t descriptor[4];
	uint8_t *page = fake_card_page(card, AT(0x1c), write);
	fake_require(AT(0x0c) == card->lines / 2, "the card has another bus width");
	fake_require(AT(0) & 0x20 && AT(0x80) & 0x80, "DMA is off");
	fake_require(AT(0x10) == 512 && AT(0x14) == 4096, "a move is not of one page");
	if (!fake_require(page, "a move goes past the card's end"))
		return;
	fake_require((AT(0x18) & 0x1600) == (write ? 0x1600 : 0x1200),
		     "a move has the wrong flags");
	fake_dma_read(descriptor, AT(0x84), sizeof descriptor);
	if (!fake_require(descriptor[0] >> 31 && descriptor[1] == 4096, "a bad descriptor"))
		return;
	if (card->damaged_moves) {
		card->damaged_moves--;
		AT(0x38) |= 0x80;
	} else if (write) {
		fake_dma_read(page, descriptor[2], 4096);
		fake.mmc.busy_looks = 3;
	} else {
		fake_dma_write(descriptor[2], page, 4096);
		AT(0x88) |= 2;
	}
	fake_dma_write(AT(0x84), &(uint32_t){ descriptor[0] & 0x7fffffff }, sizeof(uint32_t));
	AT(0x38) |= 0x4008;
}

static void run_command(uint32_t command)
{
	AT(0x18) = command & 0x7fffffff;
	if (command & 0x200000) {
		fake.mmc.hertz = AT(0x04) & 0x10000 ? module_hertz() : 0;
		return;
	}
	fake_require_pins('F', 0, 6, 2);
	fake_require(fake.mmc.hertz && fake.mmc.hertz == module_hertz(),
		     "the card's clock is off, or was not updated");
	fake_require(fake.mmc.hertz <= fake_card_hertz_max(&fake.card),
		     "the card's clock is too fast");
	fake_require(!fake.mmc.busy_looks, "a command came while the card was busy");
	uint32_t number = command & 63;
	fake_require(number != 41 || !(command & 0x100), "this response has no CRC to check");
	fake_require((number == 2 || number == 9) == !!(command & 0x80),
		     "a response has the wrong length");
	AT(0x38) |= fake_card_obey(&fake.card, number, AT(0x1c), &AT(0x20)) ? 0x4 : 0x104;
	if (number == 18 || number == 25)
		move_page(number == 25);
}

uint32_t fake_mmc(uint32_t offset, const uint32_t *value)
{
	if (!value && offset == 0x3c)
		return fake.mmc.busy_looks && fake.mmc.busy_looks-- ? 0x300 : 0x100;
	if (!value)
		return AT(offset);
	if (offset == 0x18 && *value >> 31)
		run_command(*value);
	else if (offset == 0x38 || offset == 0x88)
		AT(offset) &= ~*value;
	else if (offset == 0 && fake_require(module_hertz(), "the module's clock is off"))
		AT(0) = *value & ~7U;
	else
		AT(offset) = *value;
	return 0;
}
