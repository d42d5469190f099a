/* Reads and writes placement files. They are written with tabs, but may come back from an editor or
 * a spreadsheet with commas, semicolons or spaces, with quotes, or with other columns. Whether the
 * objects exist is known only after tw_setup, so the kernel checks that.
 */
#include "sim/launch/placement.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "kernel/abi/placement.h"
#include "sim/base/text.h"
#include "sim/output/stats.h"

#define FILE_MAX ((size_t)256 << 20)
#define NO_BREAK_SPACE "\xc2\xa0"

struct reader {
	const char *path;
	uint32_t line;
	char separator;      /* 0 until the first row has been seen */
	size_t columns;      /* how many the file has */
	size_t object, node; /* the columns that hold them */
	struct words fields; /* of the line in hand */
	uint32_t highest_node;
	struct buffer packed;
};

#define REFUSE(reader, format, ...)                                                                \
	quit(EXIT_USAGE, "%s:%u: " format, (reader)->path, (reader)->line, __VA_ARGS__)

static size_t blank_length(const char *text, char separator)
{
	if (starts_with(text, NO_BREAK_SPACE))
		return strlen(NO_BREAK_SPACE);
	return *text == ' ' || (*text == '\t' && separator != '\t');
}

static const char *skip_blanks(const char *text, char separator)
{
	while (blank_length(text, separator))
		text += blank_length(text, separator);
	return text;
}

/* Within quotes, a quote is doubled. Returns what follows the closing one. */
static const char *take_quoted(const struct reader *reader, struct buffer *field, const char *text)
{
	for (text++; *text != '"' || text[1] == '"'; text += 1 + (*text == '"')) {
		if (!*text)
			REFUSE(reader, "%s", "a quote is not closed on this line");
		buffer_add(field, text, 1);
	}
	return text + 1;
}

/* Adds one field, without the blanks around it. Returns where it ends. */
static const char *take_field(struct reader *reader, const char *text, char separator)
{
	struct buffer field = { 0 };
	buffer_add(&field, "", 0);
	text = skip_blanks(text, separator);
	if (*text == '"')
		text = take_quoted(reader, &field, text);
	for (; *text && *text != separator; text++) {
		const char *next = skip_blanks(text, separator);
		if (next != text && (separator == ' ' || !*next || *next == separator)) {
			text = separator == ' ' ? text : next;
			break;
		}
		buffer_add(&field, text, 1);
	}
	WORDS_ADD(&reader->fields, field.bytes);
	buffer_free(&field);
	return text;
}

/* The first row decides. Any row may have spaces instead, as some editors write them for a tab. */
static char separator_in(const struct reader *reader, const char *line)
{
	const char *choices =
		reader->separator ? (const char[]){ reader->separator, '\0' } : "\t;,";
	for (; *choices; choices++) {
		const char *found = strchr(line, *choices);
		if (found && *skip_blanks(found, ' '))
			return *choices;
	}
	return ' ';
}

/* Returns the number of fields, without empty ones at the end. */
static size_t split(struct reader *reader, const char *line, char separator)
{
	words_free(&reader->fields);
	while (*line) {
		line = take_field(reader, line, separator);
		line += *line == separator;
	}
	size_t count = reader->fields.count;
	while (count && !*reader->fields.items[count - 1])
		count--;
	return count;
}

static size_t column_named(const struct words *fields, const char *name)
{
	size_t column = 0;
	while (column < fields->count && strcasecmp(fields->items[column], name) != 0)
		column++;
	return column;
}

static bool take_head(struct reader *reader, size_t count)
{
	size_t object = column_named(&reader->fields, "object");
	size_t node = column_named(&reader->fields, "node");
	if (object >= count || node >= count)
		return false;
	reader->object = object;
	reader->node = node;
	reader->columns = count;
	return true;
}

/* Undoes the backslashes of field_of. */
static void unescape(char *name)
{
	static const char spelled[] = "tnr", meant[] = "\t\n\r";
	char *out = name;
	for (const char *in = name; *in; in++) {
		bool escaped = *in == '\\' && in[1];
		const char *special = escaped ? strchr(spelled, *++in) : NULL;
		*out++ = *(special ? &meant[special - spelled] : in);
	}
	*out = '\0';
}

/* A member is "name[index]", with no zero in front of the index. */
static void take_name(const struct reader *reader, struct placement_row *row, char *name)
{
	unescape(name);
	char *bracket = strrchr(name, '['), *end = NULL;
	size_t length = strlen(name);
	if (bracket && bracket != name && isdigit((unsigned char)bracket[1]) &&
	    (bracket[1] != '0' || bracket[2] == ']')) {
		unsigned long long index = strtoull(bracket + 1, &end, 10);
		row->is_member = !strcmp(end, "]") && index <= UINT32_MAX;
		row->index = row->is_member ? (uint32_t)index : 0;
		length = row->is_member ? (size_t)(bracket - name) : length;
	}
	if (!length || length >= sizeof row->name)
		REFUSE(reader, "an object's name takes 1 to %u bytes, but \"%.60s\" has %zu",
		       NAME_BYTES - 1, name, length);
	memcpy(row->name, name, length);
}

/* A spreadsheet may write the node 1 as 1.0, 1,00 or 1E+00. */
static uint32_t node_in(const struct reader *reader, const char *text)
{
	char *end;
	double node = strtod(text, &end);
	if (*end == ',')
		end += 1 + strspn(end + 1, "0");
	if (!isdigit((unsigned char)*text) || *end || node > UINT16_MAX || node != (uint32_t)node)
		REFUSE(reader, "a node is a whole number from 0 to %u, not \"%.60s\"", UINT16_MAX,
		       text);
	return (uint32_t)node;
}

static void take_line(struct reader *reader, const char *line)
{
	const char *start = skip_blanks(line, ' ');
	if (*start == '#' || (!reader->separator && starts_with(start, "sep=")))
		return; /* the second is a hint that spreadsheets put before a CSV file */
	char separator = separator_in(reader, line);
	size_t count = split(reader, line, separator);
	if (!count)
		return;
	bool first = !reader->separator;
	if (first)
		reader->separator = (char)(separator == ' ' ? '\t' : separator);
	if (first && take_head(reader, count))
		return;
	if (count <= reader->object || count <= reader->node || count > reader->columns)
		REFUSE(reader, "expected an object and its node, with a tab between, not \"%.60s\"",
		       start);
	struct placement_row row = { .line = reader->line };
	take_name(reader, &row, reader->fields.items[reader->object]);
	row.node = (uint16_t)node_in(reader, reader->fields.items[reader->node]);
	if (row.node > reader->highest_node)
		reader->highest_node = row.node;
	buffer_add(&reader->packed, &row, sizeof row);
}

static void read_file(struct reader *reader)
{
	struct buffer bytes = { 0 }, text = { 0 };
	struct placement head = { 0 };
	buffer_add_file(&bytes, "placement file", reader->path, FILE_MAX);
	bool is_text = text_decode(&text, bytes.bytes, bytes.size);
	buffer_add(&reader->packed, &head, sizeof head);
	for (char *rest = text.bytes; rest;) {
		const char *line = strsep(&rest, "\n");
		reader->line++;
		if (!rest && !is_text)
			REFUSE(reader, "%s", "this is not text; save the file as UTF-8, with tabs");
		take_line(reader, line);
	}
	head.row_count = (uint32_t)((reader->packed.size - sizeof head) / sizeof *head.rows);
	if (!head.row_count && !reader->separator)
		quit(EXIT_USAGE, "the placement file %s is empty", reader->path);
	size_t length = strlen(reader->path);
	snprintf(head.path, sizeof head.path, "%s",
		 length < sizeof head.path ? reader->path : path_base(reader->path));
	memcpy(reader->packed.bytes, &head, sizeof head);
	words_free(&reader->fields);
	buffer_free(&text);
	buffer_free(&bytes);
}

struct span placement_of(const struct options *options)
{
	static struct reader reader = { .columns = 2, .node = 1 };
	uint32_t nodes = options->settings.nodes;
	if (options->place && !reader.path) {
		reader.path = options->place;
		read_file(&reader);
		if (nodes > 1 && reader.highest_node >= nodes)
			say("note: %s has nodes up to %u, which are taken modulo this run's %u",
			    reader.path, reader.highest_node, nodes);
	}
	return span_of(&reader.packed);
}

void placement_write_head(FILE *file)
{
	fputs("object\tnode\n", file);
}

/* A name goes in quotes if it would otherwise be read as a comment, or lose blanks. */
void placement_write_row(FILE *file, const char *object, uint32_t node)
{
	struct field field = field_of(object);
	bool quoted = *field.text == '#' || *field.text == ' ' ||
		      strstr(field.text, NO_BREAK_SPACE) ||
		      field.text[strlen(field.text) - 1] == ' ';
	fputs(quoted ? "\"" : "", file);
	for (const char *next = field.text; *next; next++) {
		if (quoted && *next == '"')
			fputc('"', file);
		fputc(*next, file);
	}
	fprintf(file, "%s\t%u\n", quoted ? "\"" : "", node);
}
