/* Decodes text into UTF-8, for a board and for the launcher. A board has no iconv. Bytes that are
 * not in a wide encoding pass unchanged, so no code page is ever guessed. */
#include "boot/standalone/card_text.h"

#include <string.h>

#define UTF8_MARK "\xef\xbb\xbf"
#define NO_BREAK_SPACE "\xc2\xa0"
#define DOS_END '\x1a'

struct encoding {
	size_t width;
	bool big_endian;
};

/* Without a mark, the zeroes in a first character of ASCII give a wide encoding away. */
static struct encoding encoding_of(const uint8_t *bytes, size_t size)
{
	if (size >= 4 && !bytes[0] != !bytes[3] && !(bytes[0] ? bytes[2] : bytes[1]))
		return (struct encoding){ 4, !bytes[0] };
	if (size >= 2 && (!bytes[1] || (bytes[0] == 0xff && bytes[1] == 0xfe)))
		return (struct encoding){ 2, false };
	if (size >= 2 && (!bytes[0] || (bytes[0] == 0xfe && bytes[1] == 0xff)))
		return (struct encoding){ 2, true };
	return (struct encoding){ 1, false };
}

static uint32_t unit_at(const uint8_t *bytes, struct encoding encoding)
{
	uint32_t unit = 0;
	for (size_t i = 0; i < encoding.width; i++)
		unit = unit << 8 | bytes[encoding.big_endian ? i : encoding.width - 1 - i];
	return unit;
}

static char *put_utf8(char *out, uint32_t code)
{
	int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
	*out++ = (char)(more ? 0xff80U >> more | code >> 6 * more : code);
	while (more--)
		*out++ = (char)(0x80 | (code >> 6 * more & 0x3f));
	return out;
}

static bool is_scalar_value(uint32_t code)
{
	return code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
}

bool unicode_is_wide(const uint8_t *start, size_t size)
{
	return encoding_of(start, size).width > 1;
}

bool unicode_to_utf8(char *out, const uint8_t *bytes, size_t size)
{
	struct encoding encoding = encoding_of(bytes, size);
	const uint8_t *end = bytes + size / encoding.width * encoding.width;
	for (*out = '\0'; bytes < end; *out = '\0') {
		uint32_t code = unit_at(bytes, encoding);
		bytes += encoding.width;
		uint32_t next = bytes < end ? unit_at(bytes, encoding) : 0;
		if (code >> 10 == 0xd800 >> 10 &&
		    next >> 10 == 0xdc00 >> 10) { /* a surrogate pair */
			code = 0x10000 + ((code & 0x3ff) << 10) + (next & 0x3ff);
			bytes += encoding.width;
		}
		if (!code || !is_scalar_value(code))
			return false;
		if (encoding.width == 1)
			*out++ = (char)code;
		else
			out = put_utf8(out, code);
	}
	return size % encoding.width == 0;
}

bool unicode_is_utf8(const char *text, size_t size)
{
	static const uint32_t least[] = { 0, 0x80, 0x800, 0x10000 }; /* for each length */
	for (const uint8_t *byte = (const uint8_t *)text, *end = byte + size; byte < end;) {
		uint8_t first = *byte++;
		if (first < 0x80)
			continue;
		int more = (first >= 0xc0) + (first >= 0xe0) + (first >= 0xf0);
		if (!more || first >= 0xf8 || end - byte < more)
			return false;
		uint32_t code = first & 0x3fU >> more;
		for (int i = 0; i < more; i++, byte++) {
			if (*byte >> 6 != 2)
				return false;
			code = code << 6 | (*byte & 0x3f);
		}
		if (code < least[more] || !is_scalar_value(code))
			return false;
	}
	return true;
}

bool card_text_decode(char *clean, const uint8_t *bytes, size_t size)
{
	if (!unicode_to_utf8(clean, bytes, size))
		return false;
	char *out = clean;
	for (const char *in = clean; *in && *in != DOS_END; in++)
		if (!strncmp(in, UTF8_MARK, 3)) {
			in += 2;
		} else if (!strncmp(in, NO_BREAK_SPACE, 2)) {
			*out++ = ' ';
			in++;
		} else if (*in == '\r') {
			*out++ = '\n';
			in += in[1] == '\n';
		} else {
			*out++ = (char)(*in == '\t' ? ' ' : *in);
		}
	*out = '\0';
	return true;
}

bool card_text_is_utf8(const char *text)
{
	return unicode_is_utf8(text, strlen(text));
}
