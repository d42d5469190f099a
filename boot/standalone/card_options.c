/* A line is "NAME = VALUE" or "param KEY = VALUE". The command line's "--NAME VALUE" and
 * "-p KEY=VALUE" do as well. Names and words may be in either case, and the last value counts.
 */
#include "boot/standalone/card_options.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "boot/standalone/card_text.h"
#include "boot/standalone/card_values.h"
#include "kernel/abi/map.h"

#define AT(field) offsetof(struct card_options, field)
#define CHOICE(name, field, first, words)                                                          \
	{                                                                                          \
		name, VALUE_CHOICE, AT(field), first, 0, words, words                              \
	}
#define NO_NODE UINT32_MAX
#define NODES_MAX (CARD_BOARDS_MAX * CARD_CORES_MAX)

const struct card_option card_option_table[] = {
	{ "node", VALUE_COUNT, AT(node), 0, NODES_MAX - 1, NULL,
	  "the number of this card's first node, from 0" },
	{ "nodes", VALUE_COUNT, AT(settings.nodes), 1, NODES_MAX, NULL, "a count, 1 to 32" },
	CHOICE("link", settings.link, LINK_ETHERNET, "ethernet or serial"),
	{ "cores", VALUE_COUNT, AT(cores), 1, CARD_CORES_MAX, NULL,
	  "how many nodes each board has: 1, 2 or 4" },
	{ "baud", VALUE_COUNT, AT(baud), CARD_BAUD_MIN, CARD_BAUD_MAX, NULL,
	  "a speed for serial links, 115200 to 1500000" },
	CHOICE("self-test", self_test, 0, "off or on"),
	{ "seed", VALUE_SEED, AT(seed), 0, 0, NULL, "a whole number" },
	{ "until", VALUE_TIME, AT(until), 0, 0, "none", "a virtual time, or none" },
	{ "warmup", VALUE_SPAN, AT(settings.results.warmup), 0, 0, "0", "a virtual time, or 0" },
	{ "memory", VALUE_SIZE, AT(settings.memory), MIB / 4, 0, NULL, "a size from 256K" },
	{ "swap", VALUE_SIZE, AT(settings.swap), 0, 0, NULL, "a size such as 64M, or 0" },
	CHOICE("pager", settings.pager, 0, "timestamp or lru"),
	CHOICE("save", settings.save, 0, "auto or copy or pages"),
	CHOICE("cancel", settings.cancel, 0, "lazy or aggressive"),
	CHOICE("jump", settings.jump, 0, "off or on"),
	CHOICE("balance", settings.balance, 0, "off or on or auto"),
	{ "window", VALUE_SPAN, AT(settings.window), 0, 0, "auto",
	  "a span of virtual time, or auto" },
	{ "event-timeout", VALUE_SECONDS, AT(settings.event_timeout), 0, 0, NULL,
	  "a number of seconds" },
	{ "chaos", VALUE_CHAOS, AT(settings), 0, 0, "off", "a whole number as a seed, or off" },
	{ "version", VALUE_COUNT, AT(version), 1, CARD_VERSION, NULL, "1 or 2" },
	{ 0 },
};

/* Values */

/* The option's words are its choices, or else the one word that stands for no number. */
static bool read_value(const struct card_option *option, const char *text, void *field)
{
	int place = value_choice(text, option->words, " or ");
	struct settings *settings = field;
	uint64_t whole;
	bool is_whole = value_whole(text, &whole);
	switch (option->kind) {
	case VALUE_COUNT:
		*(uint32_t *)field = (uint32_t)whole;
		return is_whole && whole >= option->least && whole <= option->most;
	case VALUE_CHOICE:
		*(uint32_t *)field = option->least + (uint32_t)place;
		return place >= 0;
	case VALUE_SEED:
		return value_whole(text, field);
	case VALUE_CHAOS:
		settings->chaos = is_whole;
		settings->chaos_seed = whole;
		return is_whole || place >= 0;
	case VALUE_SIZE:
		return value_size(text, field) && *(uint64_t *)field >= option->least;
	case VALUE_SECONDS:
		return value_seconds(text, field);
	case VALUE_TIME:
		*(double *)field = INFINITY;
		return place >= 0 || value_time(text, field);
	case VALUE_SPAN:
		*(double *)field = 0;
		return place >= 0 || value_span(text, field);
	}
	return false;
}

/* Lines */

__attribute__((format(printf, 3, 4))) static bool refuse(struct card_options *options,
							 unsigned line, const char *format, ...)
{
	va_list values;
	int start = snprintf(options->error, sizeof options->error,
			     line ? CARD_TEXT_FILE ", line %u: " : CARD_TEXT_FILE ": ", line);
	va_start(values, format);
	vsnprintf(options->error + start, sizeof options->error - (size_t)start, format, values);
	va_end(values);
	return false;
}

static char *trim(char *text)
{
	for (size_t length = strlen(text); length && text[length - 1] == ' '; length--)
		text[length - 1] = '\0';
	return text + strspn(text, " ");
}

/* A comment starts a line or follows a space, outside quotes. */
static void drop_comment(char *line)
{
	bool quoted = false;
	for (char *at = line; *at; at++) {
		bool starts_word = at == line || at[-1] == ' ';
		if (*at == '"')
			quoted = !quoted && (starts_word || at[-1] == '=');
		if (*at == '#' && starts_word && !quoted) {
			*at = '\0';
			return;
		}
	}
}

/* Within quotes spaces count, and \xNN is any byte. */
static char *unquote(char *text)
{
	size_t length = strlen(text);
	if (length < 2 || text[0] != '"' || text[length - 1] != '"')
		return text;
	char *out = text;
	for (const char *in = text + 1; in < text + length - 1; in++) {
		bool escaped = in[0] == '\\' && in[1] == 'x' && isxdigit((unsigned char)in[2]) &&
			       isxdigit((unsigned char)in[3]);
		*out++ = (char)(escaped ? strtol((char[]){ in[2], in[3], '\0' }, NULL, 16) : *in);
		in += escaped ? 3 : 0;
	}
	*out = '\0';
	return text;
}

static bool read_param(struct card_options *options, unsigned line, char *text)
{
	if (!card_text_is_utf8(text))
		return refuse(options, line, "its letters cannot be read: save the file as UTF-8");
	char *equals = strchr(text, '=');
	if (!equals || equals == text || (*text == '"' && !memchr(text + 1, '"', equals - text)))
		return refuse(options, line, "write a parameter as: param KEY = VALUE");
	*equals = '\0';
	struct card_param param = { unquote(trim(text)), unquote(trim(equals + 1)) };
	uint32_t i = 0;
	while (i < options->param_count && strcmp(options->params[i].key, param.key) != 0)
		i++;
	if (i == PARAMS_MAX)
		return refuse(options, line, "there can be %u parameters at most", PARAMS_MAX);
	options->params[i] = param;
	options->param_count += i == options->param_count;
	return true;
}

static bool read_line(struct card_options *options, unsigned line, char *text)
{
	drop_comment(text);
	char *name = trim(text);
	if (!*name)
		return true;
	name += strspn(name, "-");
	char *end = name + strcspn(name, " =:"), *value = end + strspn(end, " ");
	value = trim(value + (*value == '=' || *value == ':'));
	*end = '\0';
	if (value_choice(name, "param|p", "|") >= 0)
		return read_param(options, line, value);
	const struct card_option *option = card_option_table;
	while (option->name && strcasecmp(option->name, name) != 0)
		option++;
	if (!option->name)
		return refuse(options, line,
			      "there is no option \"%.40s\"; for the model's own, write: param KEY "
			      "= VALUE",
			      name);
	return read_value(option, trim(unquote(value)), (char *)options + option->field) ||
	       refuse(options, line, "%s takes %s, not \"%.40s\"", option->name, option->takes,
		      value);
}

bool card_options_read(struct card_options *options, char *text)
{
	const struct settings *settings = &options->settings;
	options->node = NO_NODE;
	options->cores = 1;
	options->param_count = 0;
	for (unsigned line = 1; *text; line++) {
		char *end = text + strcspn(text, "\n"), *next = end + (*end != '\0');
		*end = '\0';
		if (!read_line(options, line, text))
			return false;
		text = next;
	}
	if (options->node == NO_NODE)
		return refuse(options, 0,
			      "it needs a line with this card's number, as in: node = 0");
	if (options->node >= settings->nodes)
		return refuse(options, 0, "node is %u, but %u nodes are numbered from 0 to %u",
			      (unsigned)options->node, (unsigned)settings->nodes,
			      (unsigned)settings->nodes - 1);
	if (options->cores == 3)
		return refuse(options, 0, "cores must be 1, 2 or 4");
	if (options->node % options->cores)
		return refuse(
			options, 0,
			"node is %u, but with %u cores a card's first node is a multiple of %u",
			(unsigned)options->node, (unsigned)options->cores,
			(unsigned)options->cores);
	if (card_boards(settings->nodes, options->cores) > CARD_BOARDS_MAX)
		return refuse(options, 0, "%u nodes need more than %u boards: raise cores",
			      (unsigned)settings->nodes, CARD_BOARDS_MAX);
	if (settings->sync == SYNC_SEQUENTIAL && settings->nodes > 1)
		return refuse(options, 0, "nodes must be 1 on a card made with --sync sequential");
	if (settings->sync == SYNC_CONSERVATIVE && settings->balance == BALANCE_ON)
		return refuse(options, 0, "balance must be off with --sync conservative");
	return true;
}
