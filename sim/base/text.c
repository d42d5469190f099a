/* Reads text files whatever their encoding and line ends, with the decoder that boards use. */
#include "sim/base/text.h"

#include <stdlib.h>
#include <string.h>

#include "boot/standalone/card_text.h"

#define UTF8_MARK "\xef\xbb\xbf"
#define DOS_END '\x1a'

bool text_decode(struct buffer *clean, const char *bytes, size_t size)
{
	char *utf8 = allocate(2 * size + 1, 1);
	bool valid = unicode_to_utf8(utf8, (const uint8_t *)bytes, size);
	const char *next = utf8 + (starts_with(utf8, UTF8_MARK) ? strlen(UTF8_MARK) : 0);
	buffer_add(clean, "", 0);
	for (; *next && !(*next == DOS_END && !next[1]); next++)
		if (*next != '\r')
			buffer_add(clean, next, 1);
		else if (next[1] != '\n')
			buffer_add(clean, "\n", 1);
	free(utf8);
	return valid;
}

bool text_is_wide(const char *start, size_t size)
{
	return unicode_is_wide((const uint8_t *)start, size);
}

bool text_is_utf8(const char *bytes, size_t size)
{
	return unicode_is_utf8(bytes, size);
}
