/* A card holds a partition table, U-Boot, a FAT partition from 1 MiB on, and then the swap
 * partition. mtools and U-Boot's tools work on files that have no name, so nothing is left behind.
 */
#include "sim/sdcard/card.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "drivers/sd/partitions.h"
#include "kernel/abi/map.h"
#include "sim/base/host.h"
#include "sim/base/packages.h"
#include "sim/base/tool.h"
#include "sim/sdcard/boards.h"
#include "sim/sdcard/text_file.h"

#define SECTOR 512U
#define VOLUME_SPARE (31 * MIB) /* so that it has too many clusters to be taken for FAT12 */
#define SCRIPT_ADDRESS 0x40180000U

/* Saved in the card, this environment makes U-Boot start at once, whatever its console hears.
 * A U-Boot that keeps its environment elsewhere finds the script by itself. */
#define ENVIRONMENT                                                                                \
	"baudrate=115200\nbootdelay=-2\nstdin=serial\nstdout=serial\nstderr=serial\n"              \
	"bootcmd=load mmc 0:1 %#x boot.scr && source %#x\n"

/* U-Boot moves the device tree to the top of the first bootm_size bytes, above any boot payload. */
#define SCRIPT                                                                                     \
	"setenv bootm_size 0xa000000\n"                                                            \
	"mw.l %#x 0 2\n"                                                                           \
	"load mmc 0:1 %#x " CARD_TEXT_FILE " %#x && mw.l %#x ${filesize}\n"                        \
	"load mmc 0:1 %#x " CARD_PAYLOAD_FILE " && mw.l %#x ${filesize}\n"                         \
	"load mmc 0:1 %#x " CARD_KERNEL_FILE " && bootm %#x - ${fdtcontroladdr}\n"

/* The tools inherit it. */
static int scratch_file(const void *bytes, size_t size)
{
	int file = host_nameless_file(0);
	if (file < 0 || fcntl(file, F_SETFD, 0) || write(file, bytes, size) != (ssize_t)size)
		quit(EXIT_CUBE, "cannot write a temporary file (set TMPDIR): %s", strerror(errno));
	return file;
}

static struct words tool(const char *name, const char *package)
{
	struct words command = { 0 };
	if (!tool_search(name, &command))
		quit(EXIT_CUBE, "%s is missing: %s", name, install_line(&command, package));
	return command;
}

static void run_tool(struct words *command)
{
	int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
	int code = tool_run(command, NULL, nowhere);
	close(nowhere);
	if (code == EXIT_INTERRUPTED)
		exit(code);
	if (code)
		quit(EXIT_CUBE, "cannot make the cards");
}

static struct words volume_tool(const struct kit *kit, const char *name)
{
	struct words command = tool(name, "mtools");
	WORDS_ADD(&command, "-i");
	words_add(&command, "/dev/fd/%d", kit->volume);
	return command;
}

/* Closes the file. */
static void copy_in(const struct kit *kit, int file, const char *name)
{
	struct words command = volume_tool(kit, "mcopy");
	WORDS_ADD(&command, "-D", "o");
	words_add(&command, "/dev/fd/%d", file);
	words_add(&command, "::%s", name);
	run_tool(&command);
	close(file);
}

static void wrap_in(const struct kit *kit, const char *type, struct span bytes, const char *name)
{
	int from = scratch_file(bytes.bytes, bytes.size), to = scratch_file("", 0);
	struct words command = tool("mkimage", "u-boot-tools");
	WORDS_ADD(&command, "-A", "arm", "-O", "linux", "-C", "none", "-T", type);
	words_add(&command, "-a%x", CARD_KERNEL);
	words_add(&command, "-n" CARD_NAME_START "%s", kit->build);
	words_add(&command, "-d/dev/fd/%d", from);
	words_add(&command, "/dev/fd/%d", to);
	run_tool(&command);
	close(from);
	copy_in(kit, to, name);
}

static void add_environment(const struct kit *kit)
{
	char text[256];
	int size = snprintf(text, sizeof text, ENVIRONMENT, SCRIPT_ADDRESS, SCRIPT_ADDRESS);
	int from = scratch_file(text, (size_t)size), to = scratch_file("", 0);
	struct words command = tool("mkenvimage", "u-boot-tools");
	WORDS_ADD(&command, "-s0x10000");
	words_add(&command, "-o/dev/fd/%d", to);
	words_add(&command, "/dev/fd/%d", from);
	run_tool(&command);
	close(from);
	copy_in(kit, to, "uboot.env");
}

static void add_script(const struct kit *kit)
{
	const uint32_t kernel = CARD_KERNEL - CARD_KERNEL_HEADER_BYTES;
	char text[512];
	int size = snprintf(
		text, sizeof text, SCRIPT, CARD_TICKET, CARD_TEXT, CARD_TEXT_MAX,
		CARD_TICKET + (uint32_t)offsetof(struct card_ticket, text_size), CARD_PAYLOAD,
		CARD_TICKET + (uint32_t)offsetof(struct card_ticket, payload_size), kernel, kernel);
	wrap_in(kit, "script", (struct span){ text, (size_t)size }, "boot.scr");
}

static void format_volume(struct kit *kit)
{
	kit->volume = scratch_file("", 0);
	kit->volume_bytes = VOLUME_SPARE + kit->payload->size / (16 * MIB) * (16 * MIB);
	if (ftruncate(kit->volume, kit->volume_bytes))
		quit(EXIT_CUBE, "cannot write a temporary file (set TMPDIR): %s", strerror(errno));
	struct words command = volume_tool(kit, "mformat");
	WORDS_ADD(&command, "-h64", "-s32", "-H2048", "-c8", "-vWARPCUBE");
	words_add(&command, "-T%u", kit->volume_bytes / SECTOR);
	words_add(&command, "-N%.8s", kit->build + 9);
	WORDS_ADD(&command, "::");
	run_tool(&command);
}

static uint64_t swap_bytes(const struct kit *kit)
{
	return kit->payload->settings.swap ? kit->payload->settings.swap + PAGE_BYTES : 0;
}

void kit_make(struct kit *kit, const struct options *options, const struct boot_payload *payload)
{
	struct buffer kernel = { 0 };
	char path[PATH_MAX];
	*kit = (struct kit){ .payload = payload, .card_bytes = MIB };
	board_add_u_boot(&kit->u_boot, options);
	snprintf(path, sizeof path, "%s/h3.bin", share_path());
	buffer_add_file(&kernel, "kernel", path, 4 * (size_t)MIB);
	snprintf(kit->build, sizeof kit->build, "%08x-%08x", card_digest(kernel.bytes, kernel.size),
		 card_digest(payload, payload->size));
	format_volume(kit);
	wrap_in(kit, "kernel", span_of(&kernel), CARD_KERNEL_FILE);
	copy_in(kit, scratch_file(payload, payload->size), CARD_PAYLOAD_FILE);
	add_script(kit);
	add_environment(kit);
	while (kit->card_bytes < MIB + kit->volume_bytes + swap_bytes(kit))
		kit->card_bytes *= 2;
	buffer_free(&kernel);
}

void kit_free(struct kit *kit)
{
	buffer_free(&kit->u_boot);
	close(kit->volume);
}

void kit_number(struct kit *kit, uint32_t node)
{
	struct buffer text = { 0 };
	kit->node = node;
	text_file_add(&text, kit->payload, node);
	copy_in(kit, scratch_file(text.bytes, text.size), CARD_TEXT_FILE);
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
	for (uint32_t at = 0; at < kit->volume_bytes; at += sizeof block)
		if (pread(kit->volume, block, sizeof block, at) != sizeof block ||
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
				   (uint32_t)(start / SECTOR),
				   (uint32_t)(bytes / SECTOR) };
}

/* Windows will not mount two disks with one number, so that depends on the node too. */
bool kit_write(const struct kit *kit, int file)
{
	uint64_t swap = MIB + kit->volume_bytes;
	struct partition_table table = {
		.disk = card_digest(kit->build, sizeof kit->build) + kit->node,
		.partitions = { partition(PARTITION_BOOTABLE, PARTITION_FAT16, MIB,
					  kit->volume_bytes) },
		.signature = PARTITION_SIGNATURE,
	};
	if (swap_bytes(kit))
		table.partitions[1] = partition(0, PARTITION_RAW, swap, swap_bytes(kit));
	return ftruncate(file, (off_t)kit->card_bytes) == 0 && put(file, 0, &table, sizeof table) &&
	       put(file, U_BOOT_OFFSET, kit->u_boot.bytes, kit->u_boot.size) &&
	       put_volume(kit, file) &&
	       (!swap_bytes(kit) || put(file, swap, SWAP_LABEL, sizeof SWAP_LABEL));
}
