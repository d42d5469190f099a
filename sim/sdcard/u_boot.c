/* Finds and checks U-Boot, and makes the files that it reads with U-Boot's own tools. */
#include "sim/sdcard/u_boot.h"

#include <string.h>
#include <unistd.h>

#include "sim/base/share.h"
#include "sim/sdcard/boards.h"

#define U_BOOT_FILE "u-boot-sunxi-with-spl.bin"
#define CHECKSUM_STAND_IN 0x5f0a6c39U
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

/* The ROM would pass over a damaged one without a word, and QEMU would not notice. */
static bool is_bootable(struct span u_boot)
{
	struct {
		uint32_t jump;
		char magic[8];
		uint32_t checksum, length;
	} head;
	struct span rest = u_boot;
	if (!span_take(&rest, &head, sizeof head) || memcmp(head.magic, "eGON.BT0", 8) != 0 ||
	    head.length >= u_boot.size)
		return false;
	uint32_t sum = CHECKSUM_STAND_IN - head.checksum;
	rest = (struct span){ u_boot.bytes, head.length };
	for (uint32_t word; span_take(&rest, &word, sizeof word);)
		sum += word;
	return sum == head.checksum;
}

static const char *find_u_boot(struct words *paths, const struct board *board)
{
	const char *folders[] = { words_add(paths, "%s/u-boot", share_path()), "/usr/lib/u-boot" };
	for (const char *const *name = board->u_boots; *name; name++)
		for (size_t i = 0; i < LENGTH(folders); i++) {
			const char *path =
				words_add(paths, "%s/%s/" U_BOOT_FILE, folders[i], *name);
			if (access(path, F_OK) == 0)
				return path;
		}
	quit(EXIT_CUBE,
	     "U-Boot for %s is missing: run `make setup cards`, or name one with --u-boot",
	     board->name);
}

static void read_u_boot(struct buffer *u_boot, const struct options *options)
{
	struct words paths = { 0 };
	const char *path = options->u_boot ? options->u_boot
					   : find_u_boot(&paths, board_named(options->board));
	buffer_add_file(u_boot, "U-Boot", path, MIB);
	if (!is_bootable(span_of(u_boot)))
		quit(EXIT_USAGE, "%s is damaged, or is not a " U_BOOT_FILE, path);
	if (u_boot->size > MIB - U_BOOT_OFFSET)
		quit(EXIT_USAGE, "%s is too large to fit before the first partition", path);
	words_free(&paths);
}

static void wrap_in(const struct kit *kit, const char *type, struct span bytes, const char *name)
{
	int from = scratch_file(bytes), to = scratch_file((struct span){ "", 0 });
	struct words command = card_tool("mkimage", "u-boot-tools");
	WORDS_ADD(&command, "-A", "arm", "-O", "linux", "-C", "none", "-T", type);
	words_add(&command, "-a%x", CARD_KERNEL);
	words_add(&command, "-n" CARD_NAME_START "%s", kit->build);
	words_add(&command, "-d/dev/fd/%d", from);
	words_add(&command, "/dev/fd/%d", to);
	card_tool_run(&command);
	close(from);
	volume_add_file(&kit->volume, name, to);
}

static void add_environment(const struct kit *kit)
{
	char text[256];
	int size = snprintf(text, sizeof text, ENVIRONMENT, SCRIPT_ADDRESS, SCRIPT_ADDRESS);
	int from = scratch_file((struct span){ text, (size_t)size }),
	    to = scratch_file((struct span){ "", 0 });
	struct words command = card_tool("mkenvimage", "u-boot-tools");
	WORDS_ADD(&command, "-s0x10000");
	words_add(&command, "-o/dev/fd/%d", to);
	words_add(&command, "/dev/fd/%d", from);
	card_tool_run(&command);
	close(from);
	volume_add_file(&kit->volume, "uboot.env", to);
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

void u_boot_add_files(struct kit *kit, const struct options *options)
{
	read_u_boot(&kit->u_boot, options);
	wrap_in(kit, "kernel", span_of(&kit->kernel), CARD_KERNEL_FILE);
	add_script(kit);
	add_environment(kit);
}
