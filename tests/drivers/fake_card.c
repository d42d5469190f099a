/* The card's states, as the SD specification has them. */
#include "tests/drivers/fake_card.h"

#include <string.h>

#define CARD_ADDRESS 0x12340000U

enum {
	IDLE,
	READY,
	IDENTIFIED,
	STANDING_BY,
	TRANSFER
};

struct partition_table *fake_card_format(struct fake_card *card, bool modern, bool by_block)
{
	struct partition_table *table = (void *)card->start;
	card->modern = modern;
	card->by_block = by_block;
	card->sectors = by_block ? 60000 * 1024 : 2000 * 512;
	card->first_kept = card->sectors - FAKE_CARD_KEPT;
	table->signature = PARTITION_SIGNATURE;
	table->partitions[0] =
		(struct partition){ .type = PARTITION_FAT16, .first = 2048, .sectors = 65536 };
	table->partitions[1] = (struct partition){ .type = PARTITION_RAW,
						   .first = card->first_kept,
						   .sectors = (FAKE_SWAP_PAGES + 1) * 8 };
	memcpy(card->kept, SWAP_LABEL, sizeof SWAP_LABEL);
	return table;
}

static void describe(const struct fake_card *card, uint32_t response[4])
{
	uint32_t size = card->sectors / (card->by_block ? 1024 : 512) - 1;
	response[3] = card->by_block ? 0x40000000 : 0;
	response[2] = card->by_block ? size >> 16 : 9U << 16 | size >> 2;
	response[1] = card->by_block ? size << 16 : size << 30 | 7U << 15;
}

static bool step(struct fake_card *card, uint32_t from, uint32_t to)
{
	bool allowed = card->state == from;
	card->state = allowed ? to : card->state;
	return allowed;
}

/* A card that counts blocks never becomes ready for a host that has not offered to. */
static bool power_up(struct fake_card *card, uint32_t argument, uint32_t *response)
{
	bool ready = ++card->polls > 3 &&
		     (!card->by_block || (card->offered_more && argument & 0x40000000));
	*response = ready ? 0x80ff8000 | (uint32_t)card->by_block << 30 : 0x00ff8000;
	return step(card, IDLE, ready ? READY : IDLE);
}

bool fake_card_obey(struct fake_card *card, uint32_t command, uint32_t argument,
		    uint32_t response[4])
{
	bool application = card->application, named = argument == CARD_ADDRESS;
	card->application = command == 55;
	response[0] = card->state << 9;
	switch (command) {
	case 0:
		card->state = card->polls = card->lines = card->offered_more = 0;
		return true;
	case 8:
		return card->offered_more = card->modern;
	case 55:
		return card->state == IDLE ? !argument : named;
	case 41:
		return application && power_up(card, argument, response);
	case 2:
		return step(card, READY, IDENTIFIED);
	case 3:
		response[0] = CARD_ADDRESS | 0x500;
		return step(card, IDENTIFIED, STANDING_BY);
	case 9:
		describe(card, response);
		return named && card->state == STANDING_BY;
	case 7:
		return named && step(card, STANDING_BY, TRANSFER);
	case 6:
		card->lines = argument;
		return application && card->state == TRANSFER;
	default:
		return card->state == TRANSFER && (command == 16 || command == 18 ||
						   command == 25 || (command == 13 && named));
	}
}

uint32_t fake_card_hertz_max(const struct fake_card *card)
{
	return card->state < STANDING_BY ? 400000 : 25000000;
}

uint8_t *fake_card_page(struct fake_card *card, uint32_t argument, bool write)
{
	static uint8_t elsewhere[4096];
	uint32_t sector = card->by_block ? argument : argument / 512;
	uint32_t index = sector - card->first_kept;
	if (sector + 8 > card->sectors)
		return NULL;
	if (write && (!card->lowest_written || sector < card->lowest_written))
		card->lowest_written = sector;
	if (write && sector + 7 > card->highest_written)
		card->highest_written = sector + 7;
	if (write && card->forgets)
		return elsewhere;
	return !sector ? card->start : index <= FAKE_CARD_KEPT - 8 ? card->kept[index] : elsewhere;
}
