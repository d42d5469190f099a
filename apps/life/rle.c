/* The format is comment lines, a header such as "x = 3, y = 3, rule = B3/S23", and then cells:
 * b is dead, o is alive, $ ends a row, a count repeats any of them, and ! ends the pattern.
 * As in Golly, the header's sizes need not be true, a comma may follow the rule, a letter from
 * p to y is alive too, and the ! may be missing.
 */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "rle.h"

#define END (-1)
#define LINE_BYTES 128
#define NO_BREAK_SPACE 0xa0

struct reader {
	const unsigned char *next, *end;
	size_t unit; /* bytes in a character */
	bool big_endian;
	int c; /* the present character; every kind of line end reads as '\n' */
	struct pattern *pattern;
	rle_painter *paint;
	uint32_t x, y;
	bool capital_b, numbered_states;
};

static __attribute__((format(printf, 2, 3))) bool refuse(struct reader *in, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(in->pattern->error, sizeof in->pattern->error, format, arguments);
	va_end(arguments);
	return false;
}

static bool starts_with(const struct reader *in, const char *mark)
{
	size_t length = strlen(mark);
	return (size_t)(in->end - in->next) >= length && memcmp(in->next, mark, length) == 0;
}

/* UTF-16 shows in its byte-order mark or, as a pattern starts in ASCII, in a zero byte. */
static void detect_encoding(struct reader *in)
{
	in->unit = 1;
	if (starts_with(in, "\xef\xbb\xbf")) {
		in->next += 3;
	} else if (starts_with(in, "\xff\xfe") || starts_with(in, "\xfe\xff")) {
		in->unit = 2;
		in->big_endian = in->next[0] == 0xfe;
		in->next += 2;
	} else if (in->end - in->next >= 2 && (!in->next[0] || !in->next[1])) {
		in->unit = 2;
		in->big_endian = !in->next[0];
	}
}

static int peek(const struct reader *in)
{
	if ((size_t)(in->end - in->next) < in->unit)
		return END;
	if (in->unit == 1)
		return in->next[0];
	return in->next[!in->big_endian] << 8 | in->next[in->big_endian];
}

static void advance(struct reader *in)
{
	bool after_line = in->c == '\n';

	in->c = peek(in);
	if (in->c == END)
		return;
	in->pattern->line += after_line;
	in->next += in->unit;
	if (in->c == '\r') {
		in->c = '\n';
		in->next += peek(in) == '\n' ? in->unit : 0;
	} else if (in->unit == 1 && in->c == 0xc2 && peek(in) == NO_BREAK_SPACE) {
		in->c = *in->next++;
	}
}

static bool is_blank(int c)
{
	return c == ' ' || c == '\t' || c == '\n' || c == NO_BREAK_SPACE;
}

/* Takes the rest of the line, in lower case and without blanks. Returns whether it all fitted. */
static bool take_line(struct reader *in, char line[LINE_BYTES])
{
	size_t length = 0;
	for (; in->c != '\n' && in->c != END; advance(in)) {
		int c = in->c >= 'A' && in->c <= 'Z' ? in->c - 'A' + 'a' : in->c;
		if (!is_blank(c) && length < LINE_BYTES)
			line[length++] = (char)(c > ' ' && c <= '~' ? c : '?');
	}
	line[length < LINE_BYTES ? length : LINE_BYTES - 1] = '\0';
	return length < LINE_BYTES;
}

static bool set_rule(struct reader *in, const char *text)
{
	const char *fault = rule_read(text, &in->pattern->rule);
	return !fault || refuse(in, "cannot run the rule \"%.60s\": %s", text, fault);
}

/* Only the old "#r 23/3" means anything here. On a torus, #CXRLE's position does not matter. */
static bool read_comment(struct reader *in)
{
	char line[LINE_BYTES];

	advance(in);
	bool names_rule = in->c == 'r' && peek(in) == ' ';
	take_line(in, line);
	return !names_rule || set_rule(in, line + 1);
}

/* What follows "KEY123" in the text, or NULL. */
static const char *after_number(const char *text, const char *key)
{
	if (!text || strncmp(text, key, strlen(key)) != 0)
		return NULL;
	text += strlen(key);
	size_t digits = strspn(text, "0123456789");
	return digits ? text + digits : NULL;
}

/* A comma ends the rule, unless it parts the two sides of a grid, as in "b3/s23:t30,20". */
static void cut_after_rule(char *rule)
{
	char *end = rule + strcspn(rule, ",");
	bool in_grid = memchr(rule, ':', (size_t)(end - rule));
	if (in_grid && *end && end[1] >= '0' && end[1] <= '9')
		end += 1 + strcspn(end + 1, ",");
	*end = '\0';
}

static bool read_header(struct reader *in)
{
	static const char rule_key[] = ",rule=";
	char line[LINE_BYTES];

	for (; is_blank(in->c) || in->c == '#'; advance(in))
		if (in->c == '#' && !read_comment(in))
			return false;

	const char *rest = take_line(in, line) ? line : NULL;
	rest = after_number(after_number(rest, "x="), ",y=");
	if (rest && strncmp(rest, rule_key, strlen(rule_key)) == 0) {
		char *rule = line + (rest - line) + strlen(rule_key);
		cut_after_rule(rule);
		return set_rule(in, rule);
	}
	if (rest && (!*rest || strcmp(rest, ",") == 0))
		return true;
	return refuse(in, "expected an RLE header, like \"x = 3, y = 3, rule = B3/S23\"");
}

static void add_run(struct reader *in, uint32_t length)
{
	struct pattern *box = in->pattern;
	uint32_t right = box->left + box->width;

	if (!box->height)
		box->top = in->y;
	if (!box->height || in->x < box->left)
		box->left = in->x;
	box->width = (in->x + length > right ? in->x + length : right) - box->left;
	box->height = in->y + 1 - box->top;
	if (in->paint)
		in->paint(in->x, in->y, length);
}

static bool read_run(struct reader *in, uint32_t count)
{
	int c = in->c;
	bool alive = (c >= 'o' && c <= 'y') || c == 'O' || c == 'A';
	bool dead = c == 'b' || c == 'B' || c == '.';

	if (c >= 'p' && c <= 'y' && peek(in) >= 'A' && peek(in) <= 'X')
		return refuse(in, "\"%c%c\" is a numbered state, but the rule has two", c,
			      peek(in));
	if (!alive && !dead && c != '$')
		return c > ' ' && c <= '~'
			       ? refuse(in, "expected b, o, $ or !, but found \"%c\"", c)
			       : refuse(in, "expected b, o, $ or !, but found character %d", c);
	in->capital_b |= c == 'B';
	in->numbered_states |= c == 'A' || c == '.';
	if (in->capital_b && in->numbered_states)
		return refuse(in,
			      "\"B\" beside \".\" or \"A\" is a third state, but the rule has two");
	if ((c == '$' ? in->y : in->x) + count > RLE_SIDE_MAX)
		return refuse(in, "the pattern is over %u cells across", RLE_SIDE_MAX);

	if (alive)
		add_run(in, count);
	in->x = c == '$' ? 0 : in->x + count;
	in->y += c == '$' ? count : 0;
	return true;
}

static bool read_cells(struct reader *in)
{
	uint64_t count = 0;

	for (; in->c != END && in->c != '!'; advance(in)) {
		if (in->c >= '0' && in->c <= '9') {
			count = 10 * count + (uint64_t)(in->c - '0');
			if (count == 0 || count > RLE_SIDE_MAX)
				return refuse(in, "a count must be from 1 to %u", RLE_SIDE_MAX);
		} else if (in->c == '#') {
			if (!read_comment(in))
				return false;
		} else if (!is_blank(in->c)) {
			if (!read_run(in, count ? (uint32_t)count : 1))
				return false;
			count = 0;
		}
	}
	return count == 0 || refuse(in, "the pattern ends in a count, with nothing to repeat");
}

bool rle_read(const void *bytes, size_t size, struct pattern *pattern, rle_painter *paint)
{
	struct reader in = { .next = bytes, .pattern = pattern, .paint = paint };

	in.end = in.next + size;
	*pattern = (struct pattern){ .line = 1 };
	if (starts_with(&in, "\x1f\x8b") || starts_with(&in, "PK\3\4"))
		return refuse(&in, "the file is compressed: unpack it first");
	detect_encoding(&in);
	advance(&in);
	return set_rule(&in, "b3/s23") && read_header(&in) && read_cells(&in);
}
