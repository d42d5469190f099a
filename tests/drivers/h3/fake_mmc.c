/* The SD controller, and a card that insists on the order of its commands. */
#include <string.h>

#include "tests/drivers/h3/fake.h"

#define AT(offset) fake.mmc.registers[(offset) / 4]
#define CARD_ADDRESS 0x12340000U

enum {
	IDLE,
	READY,
	IDENTIFIED,
	STANDING_BY,
	TRANSFER
};

static uint32_t module_hertz(void)
{
	uint32_t module = fake.clocks[0x88 / 4];
	uint32_t source = module >> 24 & 3 ? 600000000 : 24000000;
	return module >> 31 ? (source >> (module >> 16 & 3)) / ((module & 15) + 1) : 0;
}

static void describe_card(void)
{
	uint32_t size = fake.card.sectors / (fake.card.by_block ? 1024 : 512) - 1;
	if (fake.card.by_block) {
		AT(0x2c) = 0x40000000;
		AT(0x28) = size >> 16;
		AT(0x24) = size << 16;
	} else {
		AT(0x2c) = 0;
		AT(0x28) = 9U << 16 | size >> 2;
		AT(0x24) = size << 30 | 7U << 15;
	}
}

static uint8_t *page_at(uint32_t sector)
{
	static uint8_t elsewhere[4096];
	uint32_t index = sector - fake.card.first_kept;
	return !sector                       ? fake.card.start
	       : index <= FAKE_CARD_KEPT - 8 ? fake.card.kept[index]
					     : elsewhere;
}

static void move_page(bool write)
{
	struct fake_card *card = &fake.card;
	uint32_t descriptor[4], sector = card->by_block ? AT(0x1c) : AT(0x1c) / 512;
	uint8_t page[4096];
	fake_require(AT(0x0c) == fake.mmc.lines / 2, "the card has another bus width");
	fake_require(AT(0) & 0x20 && AT(0x80) & 0x80, "DMA is off");
	fake_require(AT(0x10) == 512 && AT(0x14) == sizeof page, "a move is not of one page");
	fake_require(sector + 8 <= card->sectors, "a move goes past the card's end");
	fake_require((AT(0x18) & 0x1600) == (write ? 0x1600 : 0x1200),
		     "a move has the wrong flags");
	fake_dma_read(descriptor, AT(0x84), sizeof descriptor);
	if (!fake_require(descriptor[0] >> 31 && descriptor[1] == sizeof page, "a bad descriptor"))
		return;
	if (card->damaged_moves) {
		card->damaged_moves--;
		AT(0x38) |= 0x80;
	} else if (write) {
		fake_dma_read(card->forgets ? page : page_at(sector), descriptor[2], sizeof page);
		if (!card->lowest_written || sector < card->lowest_written)
			card->lowest_written = sector;
		if (sector + 7 > card->highest_written)
			card->highest_written = sector + 7;
		fake.mmc.busy_looks = 3;
	} else {
		fake_dma_write(descriptor[2], page_at(sector), sizeof page);
		AT(0x88) |= 2;
	}
	fake_dma_write(AT(0x84), &(uint32_t){ descriptor[0] & 0x7fffffff }, sizeof(uint32_t));
	AT(0x38) |= 0x4008;
}

static bool step(uint32_t from, uint32_t to)
{
	bool allowed = fake.mmc.state == from;
	fake.mmc.state = allowed ? to : fake.mmc.state;
	return allowed;
}

/* A card that counts blocks never becomes ready for a host that has not offered to. */
static bool power_up(void)
{
	bool ready = ++fake.mmc.polls > 3 &&
		     (!fake.card.by_block || (fake.mmc.offered_more && AT(0x1c) & 0x40000000));
	fake_require(!(AT(0x18) & 0x100), "this answer has no CRC to check");
	AT(0x20) = ready ? 0x80ff8000 | (uint32_t)fake.card.by_block << 30 : 0x00ff8000;
	return step(IDLE, ready ? READY : IDLE);
}

/* Returns whether the card answers. */
static bool obey(uint32_t command)
{
	struct fake_mmc *mmc = &fake.mmc;
	bool application = mmc->application, named = AT(0x1c) == CARD_ADDRESS;
	mmc->application = command == 55;
	AT(0x20) = mmc->state << 9;
	switch (command) {
	case 0:
		mmc->state = mmc->polls = mmc->lines = mmc->offered_more = 0;
		return true;
	case 8:
		return mmc->offered_more = fake.card.modern;
	case 55:
		return mmc->state == IDLE ? !AT(0x1c) : named;
	case 41:
		return application && power_up();
	case 2:
		return step(READY, IDENTIFIED);
	case 3:
		AT(0x20) = CARD_ADDRESS | 0x500;
		return step(IDENTIFIED, STANDING_BY);
	case 9:
		describe_card();
		return named && mmc->state == STANDING_BY && AT(0x18) & 0x80;
	case 7:
		return named && step(STANDING_BY, TRANSFER);
	case 6:
		mmc->lines = AT(0x1c);
		return application && mmc->state == TRANSFER;
	case 18:
	case 25:
		move_page(command == 25);
		return mmc->state == TRANSFER;
	default:
		return mmc->state == TRANSFER && (command == 16 || (command == 13 && named));
	}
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
	fake_require(fake.mmc.hertz <= (fake.mmc.state < STANDING_BY ? 400000 : 25000000),
		     "the card's clock is too fast");
	fake_require(!fake.mmc.busy_looks, "a command came while the card was busy");
	uint32_t events = obey(command & 63) ? 0x4 : 0x104;
	AT(0x38) |= events;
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
