/* What `warpcube image` and the kernel agree on about a card, and where U-Boot leaves its files. */
#pragma once

#include <stdint.h>

#include "kernel/abi/digest.h"

#define CARD_VERSION 1U
#define CARD_NODES_MAX 8U
#define CARD_BAUD_MIN 115200U
#define CARD_BAUD_MAX 1500000U

#define CARD_KERNEL_FILE "kernel.img"
#define CARD_PAYLOAD_FILE "cargo.bin"
#define CARD_TEXT_FILE "warpcube.txt"
#define CARD_TEXT_MAX 0x40000U /* bytes, in any encoding */

#define CARD_RAM 0x40000000U
#define CARD_TICKET 0x40100000U
#define CARD_TEXT 0x40101000U
#define CARD_KERNEL 0x40200000U /* as in linker/h3.ld; mkimage's header lies just before */
#define CARD_PAYLOAD 0x40a00000U
#define CARD_KERNEL_HEADER_BYTES 64U

/* The kernel's header ends in its name. That names the build: a digest of the kernel, and one of
 * the boot payload that belongs with it. */
#define CARD_NAME_BYTES 32U
#define CARD_NAME_START "Warpcube "
#define CARD_BUILD_BYTES sizeof "01234567-89abcdef"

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
