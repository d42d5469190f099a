/* Finds the swap partition, and moves pages to and from it in turn. Nothing else writes to the
 * card. A block is written only if it lies within a partition that has the label, fits the card and
 * overlaps no other. Worn and counterfeit cards lose data without a word, so every block is checked
 * as it comes back.
 */
#include "drivers/sd/swap.h"

#include <string.h>

#include "drivers/bus.h"
#include "drivers/sd/host.h"
#include "drivers/sd/partitions.h"
#include "kernel/abi/map.h"

#define PAGE_SECTORS (PAGE_BYTES / SECTOR_BYTES)
#define BOOT_SECTORS (MIB / SECTOR_BYTES) /* the table and U-Boot */
#define TRIES 3U

static uint64_t end_of(const struct partition *partition)
{
	return (uint64_t)partition->first + partition->sectors;
}

static const char *check_place(const struct sd_card *card, const struct partition_table *table,
			       const struct partition *swap)
{
	if (end_of(swap) > card->sectors || end_of(swap) > UINT32_MAX)
		return "it is too small for its swap partition: use a larger one, or less --swap";
	bool overlaps = swap->first < BOOT_SECTORS;
	for (const struct partition *other = table->partitions;
	     other < table->partitions + PARTITIONS; other++)
		overlaps |= other != swap && other->type && other->first < end_of(swap) &&
			    swap->first < end_of(other);
	return overlaps ? "its swap partition overlaps another part of it" : NULL;
}

static const char *find_partition(struct sd_swap *swap, void *page)
{
	struct partition_table table;
	const char *error = sd_read_page(&swap->card, 0, page);
	memcpy(&table, page, sizeof table);
	for (uint32_t i = 0; !error && table.signature == PARTITION_SIGNATURE && i < PARTITIONS;
	     i++) {
		const struct partition *partition = &table.partitions[i];
		if (partition->type != PARTITION_RAW || partition->sectors < PAGE_SECTORS)
			continue;
		error = check_place(&swap->card, &table, partition);
		error = error ? error : sd_read_page(&swap->card, partition->first, page);
		if (!error && !memcmp(page, SWAP_LABEL, sizeof SWAP_LABEL)) {
			swap->first = partition->first + PAGE_SECTORS;
			swap->blocks = partition->sectors / PAGE_SECTORS - 1;
			return NULL;
		}
	}
	return error ? error : "it has no Warpcube swap partition: write the image to it again";
}

const char *sd_swap_open(struct sd_swap *zeroed)
{
	const char *error = sd_start(&zeroed->card);
	error = error ? error : find_partition(zeroed, port_reserve(PAGE_BYTES));
	zeroed->sums = port_reserve(zeroed->blocks * sizeof *zeroed->sums);
	return error;
}

static uint32_t sum_of(const uint32_t *page)
{
	uint32_t sum = 1;
	for (size_t i = 0; i < PAGE_BYTES / sizeof *page; i++)
		sum = ((sum << 5 | sum >> 27) ^ page[i]) * 0x9e3779b1U;
	return sum;
}

/* After an error neither the card nor the controller is in a known state. */
static const char *attempt(struct sd_swap *swap, const struct transfer *transfer)
{
	if (transfer->block >= swap->blocks)
		return "it lies outside the swap partition";
	const char *error = swap->tries++ ? sd_start(&swap->card) : NULL;
	if (error)
		return error;
	if (transfer->write)
		swap->sums[transfer->block] = sum_of(transfer->frame);
	sd_begin(&swap->card, swap->first + transfer->block * PAGE_SECTORS, transfer->frame,
		 transfer->write);
	return NULL;
}

/* Returns whether the transfer is over, for good or ill. */
static bool advance(struct sd_swap *swap, struct transfer *transfer)
{
	const char *error = swap->tries ? NULL : attempt(swap, transfer);
	while (!error) {
		if (!sd_finished(&swap->card, &error))
			return false;
		if (!error && !transfer->write &&
		    sum_of(transfer->frame) != swap->sums[transfer->block])
			error = "the card did not keep what was written to it";
		if (!error || swap->tries == TRIES)
			break;
		error = attempt(swap, transfer);
	}
	transfer->error = error;
	swap->tries = 0;
	return true;
}

static void keep_working(struct sd_swap *swap)
{
	while (swap->finished != swap->started &&
	       advance(swap, swap->queue[swap->finished % SD_SWAP_QUEUE]))
		swap->finished++;
}

void sd_swap_start(struct sd_swap *swap, struct transfer *transfer)
{
	swap->queue[swap->started++ % SD_SWAP_QUEUE] = transfer;
	keep_working(swap);
}

struct transfer *sd_swap_finished(struct sd_swap *swap)
{
	keep_working(swap);
	return swap->collected == swap->finished ? NULL
						 : swap->queue[swap->collected++ % SD_SWAP_QUEUE];
}
