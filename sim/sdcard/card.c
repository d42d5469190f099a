/* Lays out a card: a partition table, U-Boot if the board has it, a FAT partition from 1 MiB on,
 * and then the swap partition.
 */
#include "sim/sdcard/card.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "drivers/sd/host.h"
#include "drivers/sd/partitions.h"
#include "sim/base/share.h"
#include "sim/launch/pack.h"
#include "sim/sdcard/boards.h"
#include "sim/sdcard/text_file.h"
#include "sim/sdcard/u_boot.h"

static uint64_t swap_bytes(const struct kit *kit)
{
	uint64_t swap = kit->payload->settings.swap;
	return swap ? swap * kit->cores + PAGE_BYTES : 0;
}

/* Any card can be switched to the self-test, so each holds that model too. */
static void add_self_test(struct buffer *payloads, const struct options *options)
{
	static struct launch launch;
	char path[PATH_MAX];
	snprintf(path, sizeof path, "%s/self-test.c", share_path());
	struct options test = { .model = path,
				.platform = options->platform,
				.until = NAN,
				.settings = { .nodes = CARD_CORES_MAX,
					      .event_timeout = 60 * SECOND } };
	int code = pack_launch(&test, &launch);
	if (code)
		exit(code);
	buffer_add(payloads, launch.payload, launch.payload->size);
}

void kit_make(struct kit *zeroed, const struct options *options, const struct boot_payload *payload)
{
	struct kit *kit = zeroed;
	const struct board *board = board_named(options->board);
	struct buffer payloads = { 0 };
	char path[PATH_MAX];
	kit->payload = payload;
	kit->cores = options->cores;
	snprintf(path, sizeof path, "%s/%s.bin", share_path(), board->kernel);
	buffer_add_file(&kit->kernel, "kernel", path, 4 * (size_t)MIB);
	buffer_add(&payloads, payload, payload->size);
	if (!kit->for_emulator)
		add_self_test(&payloads, options);
	snprintf(kit->build, sizeof kit->build, "%08x-%08x",
		 card_digest(kit->kernel.bytes, kit->kernel.size),
		 card_digest(payloads.bytes, payloads.size));

	volume_format(&kit->volume, payloads.size, kit->build + 9);
	board->add_boot_files(kit, options);
	volume_add(&kit->volume, CARD_PAYLOAD_FILE, span_of(&payloads));
	for (kit->card_bytes = MIB; kit->card_bytes < MIB + kit->volume.bytes + swap_bytes(kit);)
		kit->card_bytes *= 2;
	buffer_free(&payloads);
}

void kit_free(struct kit *kit)
{
	buffer_free(&kit->kernel);
	buffer_free(&kit->u_boot);
	close(kit->volume.file);
}

void kit_number(struct kit *kit, uint32_t first_node)
{
	struct buffer text = { 0 };
	kit->node = first_node;
	text_file_add(&text, kit->payload, first_node, kit->cores);
	volume_add(&kit->volume, CARD_TEXT_FILE, span_of(&text));
	buffer_free(&text);
}

static bool put(int file, uint64_t offset, const void *bytes, size_t size)
{
	errno = ENOSPC; /* for a short write */
	return pwrite(file, bytes, size, (off_t)offset) == (ssize_t)size;
}

static bool put_volume(const struct kit *kit, int file)
{
	static const char zeroes[65536];
	char block[sizeof zeroes];
	for (uint32_t at = 0; at < kit->volume.bytes; at += sizeof block)
		if (pread(kit->volume.file, block, sizeof block, at) != sizeof block ||
		    (memcmp(block, zeroes, sizeof block) != 0 &&
		     !put(file, MIB + at, block, sizeof block)))
			return false;
	return true;
}

/* These cylinders, heads and sectors mean "see the sector numbers". */
static struct partition partition(uint8_t flags, uint8_t type, uint64_t start, uint64_t bytes)
{
	return (struct partition){ flags,
				   { 0xfe, 0xff, 0xff },
				   type,
				   { 0xfe, 0xff, 0xff },
				   (uint32_t)(start / SECTOR_BYTES),
				   (uint32_t)(bytes / SECTOR_BYTES) };
}

/* Windows will not mount two disks with one number, so that depends on the node too. */
bool kit_write(const struct kit *kit, int file)
{
	uint64_t swap = MIB + kit->volume.bytes;
	struct partition_table table = {
		.disk = card_digest(kit->build, sizeof kit->build) + kit->node,
		.partitions = { partition(PARTITION_BOOTABLE, PARTITION_FAT16, MIB,
					  kit->volume.bytes) },
		.signature = PARTITION_SIGNATURE,
	};
	if (swap_bytes(kit))
		table.partitions[1] = partition(0, PARTITION_RAW, swap, swap_bytes(kit));
	return ftruncate(file, (off_t)kit->card_bytes) == 0 && put(file, 0, &table, sizeof table) &&
	       (!kit->u_boot.size ||
		put(file, U_BOOT_OFFSET, kit->u_boot.bytes, kit->u_boot.size)) &&
	       put_volume(kit, file) &&
	       (!swap_bytes(kit) || put(file, swap, SWAP_LABEL, sizeof SWAP_LABEL));
}
