/* Writes a card's text file, which boot/standalone/card_options.c reads. */
#pragma once

#include "kernel/abi/payload.h"
#include "sim/base/support.h"

void text_file_add(struct buffer *text, const struct boot_payload *payload, uint32_t node,
		   uint32_t cores);
