/* The card's text file, as any editor may have saved it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Writes UTF-8 with no byte-order mark, a "\n" for each kind of line end, a space for each kind of
 * blank, and a NUL. clean needs room for 2 * size + 1 bytes. Returns false if it is not text. */
bool card_text_decode(char *clean, const uint8_t *bytes, size_t size);

bool card_text_is_utf8(const char *text);
