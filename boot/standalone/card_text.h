/* Text as any editor may have saved it: the card's text file, and the files that the launcher
 * reads. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

bool unicode_is_wide(const uint8_t *start, size_t size); /* UTF-16 or UTF-32, by the first bytes */
bool unicode_is_utf8(const char *text, size_t size);

/* Converts wide text, or copies any other, and adds a NUL. out needs room for 2 * size + 1 bytes.
 * If it is not text, returns false with the part before the fault in out. */
bool unicode_to_utf8(char *out, const uint8_t *bytes, size_t size);

/* Writes UTF-8 with no byte-order mark, a "\n" for each kind of line end, a space for each kind of
 * blank, and a NUL. clean needs room for 2 * size + 1 bytes. Returns false if it is not text. */
bool card_text_decode(char *clean, const uint8_t *bytes, size_t size);

bool card_text_is_utf8(const char *text);
