/* A board has no iconv. Bytes that are not in a wide encoding pass unchanged. */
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

static bool to_utf8(char *out, const uint8_t *bytes, size_t size)
{
	struct encoding encoding = encoding_of(bytes, size);
	if (size % encoding.width)
		return false;
	for (size_t i = 0; i < size; i += encoding.width) {
		uint32_t code = unit_at(bytes + i, encoding);
		if (code >> 10 == 0xd800 >> 10 && i + encoding.width < size) {
			i += encoding.width;
			code = 0x10000 + ((code & 0x3ff) << 10) +
			       (unit_at(bytes + i, encoding) & 0x3ff);
		}
		if (!code || code > 0x10ffff)
			return false;
		if (encoding.width == 1)
			*out++ = (char)code;
		else
			out = put_utf8(out, code);
	}
	*out = '\0';
	return true;
}

bool card_text_decode(char *clean, const uint8_t *bytes, size_t size)
{
	if (!to_utf8(clean, bytes, size))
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
	for (const uint8_t *byte = (const uint8_t *)text; *byte;) {
		uint8_t first = *byte++;
		if (first >= 0x80 && (first < 0xc2 || first > 0xf4))
			return false;
		for (int more = (first >= 0xc0) + (first >= 0xe0) + (first >= 0xf0); more; more--)
			if (*byte++ >> 6 != 2)
				return false;
	}
	return true;
}
