/* All of these have an Allwinner H3, so they share one kernel. */
#include "sim/sdcard/boards.h"

#include <string.h>
#include <unistd.h>

#include "boot/standalone/card.h"
#include "kernel/abi/map.h"
#include "sim/toolchain/toolchain.h"

#define DEFAULT_SWAP (UINT64_C(896) * MIB) /* so that an image is 1 GiB */
#define SWAP_MAX (UINT64_C(4096) * MIB)    /* a board keeps a checksum of every page in RAM */
#define U_BOOT_FILE "u-boot-sunxi-with-spl.bin"
#define CHECKSUM_STAND_IN 0x5f0a6c39U

/* Debian 12 has no U-Boot for the Orange Pi PC. The NanoPi NEO's asks less of the RAM. */
static const struct board {
	const char *name;
	uint32_t uarts; /* on its header */
	const char *u_boots[4];
} boards[] = {
	{ "orangepi-pc", 3, { "orangepi_pc", "orangepi_pc_plus", "nanopi_neo" } },
	{ "nanopi-neo", 2, { "nanopi_neo" } },
};

static const struct board *find_board(const char *name)
{
	for (const struct board *board = boards; board < boards + LENGTH(boards); board++)
		if (!strcmp(board->name, name))
			return board;
	quit(EXIT_USAGE, "--board takes orangepi-pc|nanopi-neo, not \"%s\"", name);
}

void board_check_options(struct options *options)
{
	const struct board *board = find_board(options->board);
	struct settings *settings = &options->settings;
	if (options->resume)
		quit(EXIT_USAGE, "a board cannot --resume: leave out --board");
	if (options->link_given && settings->link == LINK_MEMORY)
		quit(EXIT_USAGE, "boards share no memory: use --link ethernet or --link serial");
	if (!options->link_given)
		settings->link = LINK_ETHERNET;
	if (!options->swap_given)
		settings->swap = DEFAULT_SWAP;
	if (settings->swap > SWAP_MAX)
		quit(EXIT_USAGE, "--swap is at most 4G on a board");
	if (settings->nodes > CARD_NODES_MAX)
		quit(EXIT_USAGE, "--nodes is at most %u with --board, not %u", CARD_NODES_MAX,
		     settings->nodes);
	if (settings->link == LINK_SERIAL && settings->nodes > 1U << board->uarts)
		quit(EXIT_USAGE, "%s has %u UARTs to wire, so --link serial joins %u nodes at most",
		     board->name, board->uarts, 1U << board->uarts);
}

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

void board_add_u_boot(struct buffer *u_boot, const struct options *options)
{
	struct words paths = { 0 };
	const char *path =
		options->u_boot ? options->u_boot : find_u_boot(&paths, find_board(options->board));
	buffer_add_file(u_boot, "U-Boot", path, MIB);
	if (!is_bootable(span_of(u_boot)))
		quit(EXIT_USAGE, "%s is damaged, or is not a " U_BOOT_FILE, path);
	if (u_boot->size > MIB - U_BOOT_OFFSET)
		quit(EXIT_USAGE, "%s is too large to fit before the first partition", path);
	words_free(&paths);
}
