/* The table of boards, and the options that each allows. */
#include "sim/sdcard/boards.h"

#include <string.h>

#include "boot/standalone/card.h"
#include "sim/sdcard/pi.h"
#include "sim/sdcard/u_boot.h"

/* For all nodes of a board together. */
#define DEFAULT_SWAP (UINT64_C(896) * MIB) /* so that an image is 1 GiB */
#define SWAP_MAX (UINT64_C(4096) * MIB)    /* a board keeps a checksum of every page in RAM */

/* Debian 12 has no U-Boot for the Orange Pi PC. The NanoPi NEO's asks less of the RAM. */
static const struct board boards[] = {
	{ .name = "orangepi-pc",
	  .kernel = "h3",
	  .cores = 1,
	  .boards_max = CARD_BOARDS_MAX,
	  .uarts = 3,
	  .u_boots = { "orangepi_pc", "orangepi_pc_plus", "nanopi_neo" },
	  .add_boot_files = u_boot_add_files },
	{ .name = "nanopi-neo",
	  .kernel = "h3",
	  .cores = 1,
	  .boards_max = CARD_BOARDS_MAX,
	  .uarts = 2,
	  .u_boots = { "nanopi_neo" },
	  .add_boot_files = u_boot_add_files },
	{ .name = "raspberry-pi",
	  .kernel = "pi",
	  .cores = CARD_CORES_MAX,
	  .boards_max = 1,
	  .add_boot_files = pi_add_files },
};

const struct board *board_named(const char *name)
{
	for (const struct board *board = boards; board < boards + LENGTH(boards); board++)
		if (!strcmp(board->name, name))
			return board;
	quit(EXIT_USAGE, "--board takes raspberry-pi|orangepi-pc|nanopi-neo, not \"%s\"", name);
}

static void check_nodes(const struct board *board, struct options *options)
{
	struct settings *settings = &options->settings;
	uint32_t cores = options->cores = options->cores ? options->cores : board->cores;
	if (cores != 1 && cores != 2 && cores != 4)
		quit(EXIT_USAGE, "--cores takes 1, 2 or 4, not %u", cores);
	bool fills_one = cores > 1 || board->boards_max == 1;
	if (fills_one && !options->nodes_given && settings->sync != SYNC_SEQUENTIAL)
		settings->nodes = cores;
	uint32_t count = card_boards(settings->nodes, cores);
	if (count > 1 && board->boards_max == 1)
		quit(EXIT_USAGE,
		     "a Raspberry Pi has no link to another, so --nodes is at most its --cores, "
		     "%u, "
		     "not %u",
		     cores, settings->nodes);
	if (count > board->boards_max)
		quit(EXIT_USAGE, "--nodes is at most %u with --cores %u, on %u boards, not %u",
		     board->boards_max * cores, cores, board->boards_max, settings->nodes);
	if (settings->link == LINK_SERIAL && count > 1U << board->uarts)
		quit(EXIT_USAGE, "%s has %u UARTs to wire, so --link serial joins %u nodes at most",
		     board->name, board->uarts, cores << board->uarts);
}

void board_check_options(struct options *options)
{
	static char kernel[16];
	const struct board *board = board_named(options->board);
	struct settings *settings = &options->settings;
	if (options->resume)
		quit(EXIT_USAGE, "a board cannot --resume: leave out --board");
	if (options->u_boot && !board->u_boots[0])
		quit(EXIT_USAGE, "a Raspberry Pi boots without U-Boot: see --firmware");
	if (options->firmware && board->u_boots[0])
		quit(EXIT_USAGE, "--firmware is for --board raspberry-pi");
	check_nodes(board, options);
	if (options->link_given && settings->link == LINK_MEMORY &&
	    settings->nodes > options->cores)
		quit(EXIT_USAGE, "boards share no memory: use --link ethernet or --link serial");
	if (settings->link == LINK_MEMORY) /* the cores of one board always share it */
		settings->link = LINK_ETHERNET;
	if (!options->swap_given)
		settings->swap = DEFAULT_SWAP / options->cores;
	if (settings->swap > SWAP_MAX / options->cores)
		quit(EXIT_USAGE, "--swap is at most 4G on a board, for all its cores together");
	snprintf(kernel, sizeof kernel, "%s.elf", board->kernel);
	options->kernel = kernel;
}
