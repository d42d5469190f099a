/* The header of a linked model, which tells a port how to load it and where to enter it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CALL_MAGIC 0x4d435057U /* "WPCM" */

/* The version of the interface between the kernel and a model: all of kernel/abi that a model
 * sees. The kernel still runs the older ones, as stored checkpoints carry their models. */
#define CALL_VERSION 3U
#define CALL_VERSION_OLDEST 1U

/* The start of a model's binary, at MAP_MODEL. */
struct model_header {
	uint32_t magic, version;
	uint32_t entry;    /* void entry(void): runs the batch in the inbox */
	uint32_t code_end; /* page-aligned; globals follow */
	uint32_t end;      /* page-aligned; zeroes fill what the binary leaves */
	uint32_t flags;
	uint32_t turn_mask;  /* the bits of an instant's order that count turns */
	uint32_t frozen_end; /* page-aligned; globals from here on stay writable when time starts */
};

#define MODEL_WRITABLE_GLOBALS 1U /* a TWOS model: frozen_end may be less than end */

/* Whether a flat binary of this size starts with a header that is safe to load it by. */
bool model_header_is_sound(const struct model_header *header, size_t size);

static inline bool model_version_is_known(const struct model_header *header)
{
	return header->version >= CALL_VERSION_OLDEST && header->version <= CALL_VERSION;
}
