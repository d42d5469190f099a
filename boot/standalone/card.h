/* What `warpcube image` and the kernel agree on about a card, and where its files are put in RAM.
 */
#pragma once

#include <stdint.h>

#include "kernel/abi/digest.h"
#include "kernel/abi/map.h"

#define CARD_VERSION 2U /* of the text file; version 1 had no cores */
#define CARD_BOARDS_MAX 8U
#define CARD_CORES_MAX 4U
#define CARD_CONSOLE_BAUD 115200U /* as U-Boot's */
#define CARD_BAUD_MIN 115200U
#define CARD_BAUD_MAX 1500000U

#define CARD_KERNEL_FILE "kernel.img"
/* The boot payload. That of the self-test may follow it in the file. */
#define CARD_PAYLOAD_FILE "cargo.bin"
#define CARD_PAYLOAD_MAX (MAP_MODEL_SIZE + MAP_INPUTS_SIZE + MIB)
#define CARD_TEXT_FILE "warpcube.txt"
#define CARD_TEXT_MAX 0x40000U /* bytes, in any encoding */

/* As core 0 sees them. On the H3 these are physical addresses too, and a Pi's RAM starts at 0. */
#define CARD_RAM 0x40000000U
#define CARD_TICKET 0x40100000U
#define CARD_TEXT 0x40101000U
#define CARD_KERNEL 0x40200000U /* as in linker/h3.ld; mkimage's header lies just before */
#define CARD_PAYLOAD 0x40a00000U
#define CARD_KERNEL_HEADER_BYTES 64U

/* The kernel has a name: on the H3 at the end of its header, and on a Pi within it. That names the
 * build: a digest of the kernel, and one of the boot payload that belongs with it. */
#define CARD_NAME_BYTES 32U
#define CARD_NAME_START "Warpcube "
#define CARD_BLANK_NAME CARD_NAME_START "00000000-00000000"
#define CARD_BUILD_BYTES sizeof "01234567-89abcdef"

/* How many boards a cube takes. Only the last may have cores to spare. */
static inline uint32_t card_boards(uint32_t nodes, uint32_t cores)
{
	return (nodes + cores - 1) / cores;
}

static inline uint32_t card_digest(const void *bytes, size_t size)
{
	uint64_t digest = digest_more(DIGEST_BASIS, bytes, size);
	return (uint32_t)(digest ^ digest >> 32);
}

/* U-Boot's script writes the sizes. Under `warpcube run`, QEMU writes the rest. */
struct card_ticket {
	uint32_t text_size, payload_size; /* 0 for a file that is missing */
	uint32_t launcher[2];             /* both CARD_LAUNCHER */
	uint32_t crowded;
};

#define CARD_LAUNCHER 0x4e4c5057U /* "WPLN" */

/* To a launcher the console says this, and then sends the reports in parts: two bytes of size,
 * low first, and that many bytes. An empty part is a sign of life. */
#define CARD_REPORTS_FOLLOW "\x01reports follow\n"
#define CARD_INTERRUPT '\x03' /* Ctrl-C, from a launcher or a person */
