/* Text files as editors save them. */
#pragma once

#include "sim/base/support.h"

/* Adds the text to clean as UTF-8, with no byte-order mark and a "\n" for each kind of line end.
 * It may be UTF-16 or UTF-32 of either byte order. Returns false if it is not text. */
bool text_decode(struct buffer *clean, const char *bytes, size_t size);

bool text_is_wide(const char *start, size_t size); /* in UTF-16 or UTF-32, by its first bytes */
bool text_is_utf8(const char *bytes, size_t size);
