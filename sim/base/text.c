/* Decodes text files. Bytes that are not in a wide encoding pass unchanged, so no code page is ever
 * guessed. */
#include "sim/base/text.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>

#define UTF8_MARK "\xef\xbb\xbf"
#define DOS_END '\x1a'

static bool has_mark(const char *bytes, size_t size, const char *start, size_t length)
{
	return size >= length && !memcmp(bytes, start, length);
}

/* Without a mark, the zero half of a first character in ASCII gives UTF-16 away. */
static const char *wide_encoding(const char *bytes, size_t size)
{
	if (size < 2)
		return NULL;
	if (has_mark(bytes, size, "\xff\xfe\0\0", 4))
		return "UTF-32LE";
	if (has_mark(bytes, size, "\0\0\xfe\xff", 4))
		return "UTF-32BE";
	if (has_mark(bytes, size, "\xff\xfe", 2) || !bytes[1])
		return "UTF-16LE";
	if (has_mark(bytes, size, "\xfe\xff", 2) || !bytes[0])
		return "UTF-16BE";
	return NULL;
}

static bool add_as_utf8(struct buffer *utf8, const char *encoding, const char *bytes, size_t size)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	if ((intptr_t)converter == -1)
		return false;
	bool valid = true;
	for (char *next = (char *)bytes; size && valid;) {
		char block[4096], *end = block;
		size_t room = sizeof block;
		valid = iconv(converter, &next, &size, &end, &room) != (size_t)-1 || errno == E2BIG;
		buffer_add(utf8, block, sizeof block - room);
	}
	iconv_close(converter);
	return valid;
}

static bool add_lines(struct buffer *clean, const char *bytes, size_t size)
{
	size_t start = has_mark(bytes, size, UTF8_MARK, 3) ? 3 : 0;
	if (size > start && bytes[size - 1] == DOS_END)
		size--;
	buffer_add(clean, "", 0);
	for (size_t i = start; i < size; i++) {
		if (!bytes[i])
			return false;
		if (bytes[i] != '\r')
			buffer_add(clean, &bytes[i], 1);
		else if (i + 1 == size || bytes[i + 1] != '\n')
			buffer_add(clean, "\n", 1);
	}
	return true;
}

bool text_decode(struct buffer *clean, const char *bytes, size_t size)
{
	const char *encoding = wide_encoding(bytes, size);
	if (!encoding)
		return add_lines(clean, bytes, size);
	struct buffer utf8 = { 0 };
	bool valid = add_as_utf8(&utf8, encoding, bytes, size) &&
		     add_lines(clean, utf8.bytes, utf8.size);
	buffer_free(&utf8);
	return valid;
}

bool text_is_wide(const char *start, size_t size)
{
	return wide_encoding(start, size);
}

bool text_is_utf8(const char *bytes, size_t size)
{
	size_t ascii = 0;
	while (ascii < size && (unsigned char)bytes[ascii] < 0x80)
		ascii++;
	struct buffer copy = { 0 };
	bool valid = ascii == size || add_as_utf8(&copy, "UTF-8", bytes, size);
	buffer_free(&copy);
	return valid;
}
