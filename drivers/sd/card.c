/* The commands of the SD Physical Layer Simplified Specification, from power-on to data. */
#include "drivers/sd/card.h"

#include "drivers/bus.h"
#include "drivers/sd/host.h"

enum {
	GO_IDLE_STATE = 0 | WAKE_CARD,
	ALL_SEND_CID = 2 | RESPONSE_LONG,
	SEND_RELATIVE_ADDR = 3 | RESPONSE_SHORT,
	SELECT_CARD = 7 | RESPONSE_SHORT,
	SEND_IF_COND = 8 | RESPONSE_SHORT,
	SEND_CSD = 9 | RESPONSE_LONG,
	SEND_STATUS = 13 | RESPONSE_SHORT,
	SET_BLOCKLEN = 16 | RESPONSE_SHORT,
	READ_MULTIPLE_BLOCK = 18 | RESPONSE_SHORT,
	WRITE_MULTIPLE_BLOCK = 25 | RESPONSE_SHORT,
	APP_CMD = 55 | RESPONSE_SHORT,
	/* These must follow APP_CMD. */
	SET_BUS_WIDTH = 6 | RESPONSE_SHORT,
	SD_SEND_OP_COND = 41 | RESPONSE_UNCHECKED,
};

#define VOLTAGE_AND_PATTERN 0x1aaU
#define AT_3_3_VOLTS 0x00300000U
#define HIGH_CAPACITY 0x40000000U
#define POWERED_UP 0x80000000U
#define FOUR_LINES 2U

/* In the card's status. Reading up to the card's very end may set OUT_OF_RANGE, so that is out. */
#define STATUS_ERRORS 0x64380000U
#define STATUS_STATE 0x1e00U
#define STATE_TRANSFER 0x0800U

#define PATIENCE (2000 * MILLISECONDS) /* a card has 1 s to start, and 0.5 s for a write */

static struct progress {
	bool moving, write;
	uint64_t deadline;
} progress;

static const char *application_command(const struct sd_card *card, uint32_t command,
				       uint32_t argument)
{
	const char *error = sd_host_command(APP_CMD, card->address);
	return error ? error : sd_host_command(command, argument);
}

/* A card from before version 2 does not answer SEND_IF_COND, and must not be offered more. */
static const char *power_up(struct sd_card *card)
{
	bus_pause(MILLISECONDS);
	sd_host_command(GO_IDLE_STATE, 0);
	bus_pause(2 * MILLISECONDS);
	bool modern = !sd_host_command(SEND_IF_COND, VOLTAGE_AND_PATTERN);
	for (uint64_t end = port_clock() + PATIENCE; port_clock() < end; bus_pause(MILLISECONDS)) {
		const char *error = application_command(
			card, SD_SEND_OP_COND, AT_3_3_VOLTS | (modern ? HIGH_CAPACITY : 0));
		card->by_block = sd_host_response(0) & HIGH_CAPACITY;
		if (error || sd_host_response(0) & POWERED_UP)
			return error;
	}
	return "it does not power up";
}

static uint32_t response_bits(uint32_t lowest, uint32_t count)
{
	uint32_t word = lowest / 32;
	uint64_t both = sd_host_response(word) |
			(word < 3 ? (uint64_t)sd_host_response(word + 1) << 32 : 0);
	return (uint32_t)(both >> lowest % 32) & ((1U << count) - 1);
}

static uint64_t sectors_in_csd(void)
{
	if (response_bits(126, 2))
		return (response_bits(48, 22) + UINT64_C(1)) * 1024;
	uint32_t shift = response_bits(47, 3) + 2 + response_bits(80, 4);
	return ((response_bits(62, 12) + UINT64_C(1)) << shift) / SECTOR_BYTES;
}

static const char *identify(struct sd_card *card)
{
	const char *error = sd_host_command(ALL_SEND_CID, 0);
	error = error ? error : sd_host_command(SEND_RELATIVE_ADDR, 0);
	card->address = sd_host_response(0) & 0xffff0000U;
	error = error ? error : sd_host_command(SEND_CSD, card->address);
	card->sectors = sectors_in_csd();
	return error;
}

const char *sd_start(struct sd_card *card)
{
	*card = (struct sd_card){ 0 };
	const char *error = sd_host_start();
	error = error ? error : power_up(card);
	error = error ? error : identify(card);
	error = error ? error : sd_host_command(SELECT_CARD, card->address);
	error = error ? error : sd_host_command(SET_BLOCKLEN, SECTOR_BYTES);
	error = error ? error : application_command(card, SET_BUS_WIDTH, FOUR_LINES);
	return error ? error : sd_host_go_fast();
}

void sd_begin(const struct sd_card *card, uint32_t sector, void *page, bool write)
{
	sd_host_move_page((write ? WRITE_MULTIPLE_BLOCK : READ_MULTIPLE_BLOCK),
			  card->by_block ? sector : sector * SECTOR_BYTES, page, write);
	progress = (struct progress){ true, write, port_clock() + 2 * PATIENCE };
}

static const char *error_in_status(void)
{
	return sd_host_response(0) & STATUS_ERRORS
		       ? "it reports an error, and may be locked or worn out"
		       : NULL;
}

/* Only once the card has stored a page can it say whether that went well. */
static bool has_stored(const struct sd_card *card, const char **error)
{
	bool late = port_clock() > progress.deadline;
	if (!sd_host_card_is_busy()) {
		*error = sd_host_command(SEND_STATUS, card->address);
		*error = *error ? *error : error_in_status();
		if (*error || (sd_host_response(0) & STATUS_STATE) == STATE_TRANSFER)
			return true;
	}
	*error = "it stays busy";
	return late;
}

bool sd_finished(const struct sd_card *card, const char **error)
{
	if (progress.moving) {
		if (!sd_host_page_moved(error))
			return false;
		progress.moving = false;
		*error = *error ? *error : error_in_status();
		if (*error || !progress.write)
			return true;
	}
	return has_stored(card, error);
}

const char *sd_read_page(const struct sd_card *card, uint32_t sector, void *page)
{
	const char *error;
	sd_begin(card, sector, page, false);
	while (!sd_finished(card, &error))
		continue;
	return error;
}
