/* Escapes text for JSON and HTML. Both can give any character by its number, so what is written is
 * plain ASCII.
 */
#include "sim/base/quote.h"

#include <stdint.h>
#include <string.h>

#define REPLACEMENT 0xfffdU

static uint32_t next_character(const char **text)
{
	static const uint32_t least[] = { 0, 0x80, 0x800, 0x10000 };
	uint32_t code = (unsigned char)*(*text)++;
	if (code < 0x80)
		return code;
	if (code < 0xc0 || code >= 0xf8)
		return REPLACEMENT;
	int more = code >= 0xf0 ? 3 : code >= 0xe0 ? 2 : 1;
	code &= 0x3fU >> more;
	for (int i = 0; i < more; i++) {
		if (((unsigned char)**text & 0xc0) != 0x80)
			return REPLACEMENT;
		code = code << 6 | ((unsigned char)*(*text)++ & 0x3f);
	}
	return code < least[more] || code > 0x10ffff || code >> 11 == 0x1b ? REPLACEMENT : code;
}

void quote_json(FILE *file, const char *text)
{
	while (*text) {
		uint32_t code = next_character(&text);
		if (code > 0xffff)
			fprintf(file, "\\u%04x\\u%04x", 0xd7c0 + (code >> 10),
				0xdc00 + (code & 0x3ff));
		else if (code < ' ' || code > '~' || code == '"' || code == '\\')
			fprintf(file, "\\u%04x", code);
		else
			fputc((int)code, file);
	}
}

/* A control character is shown as its visible symbol, from U+2400 on. */
void quote_html(FILE *file, const char *text)
{
	while (*text) {
		uint32_t code = next_character(&text);
		if (code < ' ' || code > '~' || strchr("&<>\"'", (int)code))
			fprintf(file, "&#%u;", code < ' ' ? 0x2400 + code : code);
		else
			fputc((int)code, file);
	}
}
