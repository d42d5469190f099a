/* Lines end as Windows expects, which no other editor minds. */
#include "sim/sdcard/text_file.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "boot/standalone/card_options.h"
#include "boot/standalone/card_text.h"

static void add(struct buffer *text, const char *more)
{
	buffer_add(text, more, strlen(more));
}

static void spell_size(char *value, size_t room, uint64_t bytes)
{
	static const char *const units[] = { "", "K", "M", "G" };
	size_t unit = 0;
	for (; bytes && bytes % 1024 == 0 && unit + 1 < LENGTH(units); unit++)
		bytes /= 1024;
	snprintf(value, room, "%" PRIu64 "%s", bytes, units[unit]);
}

static void spell_choice(char *value, size_t room, const char *words, uint32_t place)
{
	while (place--)
		words = strstr(words, " or ") + strlen(" or ");
	snprintf(value, room, "%.*s", (int)strcspn(words, " "), words);
}

static void spell(char *value, size_t room, const struct card_option *option, const void *field)
{
	const struct settings *settings = field;
	const uint64_t *whole = field;
	const double *number = field;
	const char *words = option->words ? option->words : "";
	snprintf(value, room, "%s", words);
	if (option->kind == VALUE_COUNT)
		snprintf(value, room, "%" PRIu32, *(const uint32_t *)field);
	if (option->kind == VALUE_CHOICE)
		spell_choice(value, room, words, *(const uint32_t *)field - option->least);
	if (option->kind == VALUE_SEED)
		snprintf(value, room, "%" PRIu64, *whole);
	if (option->kind == VALUE_CHAOS && settings->chaos)
		snprintf(value, room, "%" PRIu64, settings->chaos_seed);
	if (option->kind == VALUE_SIZE)
		spell_size(value, room, *whole);
	if (option->kind == VALUE_SECONDS)
		snprintf(value, room, "%s", digits_of((double)*whole / SECOND).text);
	if ((option->kind == VALUE_TIME && isfinite(*number)) ||
	    (option->kind == VALUE_SPAN && *number))
		snprintf(value, room, "%s", digits_of(*number).text);
}

static bool needs_escape(unsigned char byte, bool only_ascii)
{
	return byte < ' ' || byte == '"' || (byte >= 0x80 && only_ascii);
}

/* Decoding would change a no-break space or a byte-order mark. */
static void add_word(struct buffer *text, const char *word)
{
	bool only_ascii =
		!card_text_is_utf8(word) || strstr(word, "\u00a0") || strstr(word, "\ufeff");
	bool quoted = !*word || strpbrk(word, " #:");
	for (const char *at = word; *at; at++)
		quoted |= needs_escape((unsigned char)*at, only_ascii);
	add(text, quoted ? "\"" : "");
	for (const char *at = word; *at; at++) {
		char spelt[8] = { *at };
		if (needs_escape((unsigned char)*at, only_ascii) ||
		    (quoted && !strncmp(at, "\\x", 2)))
			snprintf(spelt, sizeof spelt, "\\x%02x", (unsigned char)*at);
		add(text, spelt);
	}
	add(text, quoted ? "\"" : "");
}

void text_file_add(struct buffer *text, const struct boot_payload *payload, uint32_t node,
		   uint32_t cores)
{
	struct card_options options = card_options_of(payload, node);
	options.cores = cores;
	add(text, "# Warpcube reads this file when the board starts. Any text editor will do.\r\n"
		  "# Only node, memory and swap may differ between the cards of one cube.\r\n\r\n");
	for (const struct card_option *option = card_option_table; option->name; option++) {
		char value[64], setting[128], line[256];
		spell(value, sizeof value, option, (const char *)&options + option->field);
		snprintf(setting, sizeof setting, "%s = %s", option->name, value);
		snprintf(line, sizeof line, "%-24s # %s\r\n", setting, option->takes);
		add(text, line);
	}
	add(text, "\r\n# The model's parameters, each as: param KEY = VALUE\r\n");
	for (uint32_t i = 0; i < options.param_count; i++) {
		add(text, "param ");
		add_word(text, options.params[i].key);
		add(text, " = ");
		add_word(text, options.params[i].value);
		add(text, "\r\n");
	}
	if (text->size > CARD_TEXT_MAX / 4)
		quit(EXIT_USAGE,
		     "the parameters are too long for a card: pass them in an input file");
}
