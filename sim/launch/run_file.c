/* Parses a TWOS run file. Words are split as TWOS split them. Unlike TWOS, this keeps each command
 * to one line, so that a missing word is reported where it is missing and does not swallow the next
 * command. */
#include "sim/launch/run_file.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "kernel/abi/batch.h"
#include "sim/base/text.h"
#include "sim/output/output_files.h"

#define SEPARATORS " \t\f\v*(),;"
#define NO_BREAK_SPACE "\xc2\xa0"
#define WORDS_MAX 6 /* one more than any command has */

/* These tuned or watched the machines that TWOS ran on. */
static const char *const tuning[] = {
	"aggressive", "batch",       "chklog",     "choosestrat", "cpulog",     "critpath",
	"delfile",    "dlm",         "dlmgraph",   "dlmint",      "ethrottle",  "evtlog",
	"fileecho",   "flowlog",     "go",         "gvtinit",     "gvtsync",    "hoglog",
	"idledlm",    "islog",       "maxacks",    "maxiqlen",    "maxmsgpool", "maxnegacks",
	"maxoff",     "memsize",     "memstats",   "migrations",  "mlevel",     "monobj",
	"monoff",     "monon",       "mratio",     "msglog",      "nofileecho", "nogvtout",
	"noints",     "nosendback",  "nostdout",   "notabug",     "objend",     "objstats",
	"objstksize", "objtimemode", "penalty",    "pktlen",      "plimit",     "propdelay",
	"quelog",     "ratiodlm",    "recvqlimit", "reward",      "rmint",      "splitstrat",
	"tadd",       "thresh",      "throttle",   "timechg",     "timeoff",    "timeon",
	"timeval",    "tmult",       "window",     "wsize",
};

/* These would change what a run does, so they cannot be passed over. */
static const char *const unsupported[] = { "phcreate", "subcube" };

struct reader {
	struct run_file *file;
	const char *next;
	uint32_t line;              /* the line that next is on */
	bool noted[LENGTH(tuning)]; /* which tuning commands the file has used */
	/* The command that is being read. */
	struct buffer words[WORDS_MAX];
	size_t count;
	uint32_t first_line;
};

__attribute__((format(printf, 3, 4))) static bool fail(struct run_file *file, uint32_t line,
						       const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(file->error, sizeof file->error, format, arguments);
	va_end(arguments);
	file->error_line = line;
	return false;
}

#define FAIL(reader, ...) fail((reader)->file, (reader)->first_line, __VA_ARGS__)

static size_t separator_length(const char *text)
{
	if (starts_with(text, NO_BREAK_SPACE))
		return strlen(NO_BREAK_SPACE);
	return *text && strchr(SEPARATORS, *text);
}

static bool skip_comment(struct reader *reader)
{
	const char *end = strstr(reader->next + 2, "*/");
	if (!end)
		return fail(reader->file, reader->line, "this comment has no closing */");
	for (; reader->next < end + 2; reader->next++)
		reader->line += *reader->next == '\n';
	return true;
}

static bool take_word(struct reader *reader)
{
	if (!reader->count)
		reader->first_line = reader->line;
	if (starts_with(reader->next, "\u201c") || starts_with(reader->next, "\u201e"))
		return FAIL(reader, "write a straight quote (\") in place of the curly one");
	bool quoted = *reader->next == '"';
	const char *start = reader->next + quoted, *end = start;
	while (*end && *end != '\n' && (quoted ? *end != '"' : !separator_length(end)))
		end++;
	if (quoted && *end != '"')
		return FAIL(reader, "a quote is not closed on this line");
	if (!text_is_utf8(start, (size_t)(end - start)))
		return FAIL(reader, "a word is in an unknown code page; save the file as UTF-8");
	reader->next = end + quoted;
	if (reader->count < WORDS_MAX) {
		struct buffer *word = &reader->words[reader->count++];
		word->size = 0;
		buffer_add(word, start, (size_t)(end - start));
	}
	return true;
}

static bool split_line(struct reader *reader)
{
	bool good = true;
	for (reader->count = 0; good && *reader->next && *reader->next != '\n';) {
		if (*reader->next == '#')
			reader->next += strcspn(reader->next, "\n");
		else if (starts_with(reader->next, "/*"))
			good = skip_comment(reader);
		else if (separator_length(reader->next))
			reader->next += separator_length(reader->next);
		else
			good = take_word(reader);
	}
	reader->next += *reader->next == '\n';
	reader->line++;
	return good;
}

static uint32_t keep_word(struct reader *reader, size_t i)
{
	return (uint32_t)buffer_add(&reader->file->texts, reader->words[i].bytes,
				    reader->words[i].size + 1);
}

static bool read_name(struct reader *reader, size_t i, uint32_t *name)
{
	const struct buffer *word = &reader->words[i];
	if (!word->size || word->size >= NAME_BYTES)
		return FAIL(reader, "a name takes 1 to %u bytes, but \"%.60s\" has %zu",
			    NAME_BYTES - 1, word->bytes, word->size);
	*name = keep_word(reader, i);
	return true;
}

static bool read_time(struct reader *reader, size_t i, double *time)
{
	const char *word = reader->words[i].bytes;
	char *end;
	*time = strtod(word, &end);
	if (end == word || *end || !isfinite(*time))
		return FAIL(reader, "the time must be a finite number, not \"%.60s\"", word);
	return true;
}

static bool read_integer(struct reader *reader, size_t i, const char *role, int32_t least,
			 int32_t *number)
{
	const char *word = reader->words[i].bytes;
	char *end;
	long long value = strtoll(word, &end, 10);
	if (end == word || *end || value < least || value > INT32_MAX)
		return FAIL(reader, "the %s must be a whole number from %d to %d, not \"%.60s\"",
			    role, least, INT32_MAX, word);
	*number = (int32_t)value;
	return true;
}

static bool read_obcreate(struct reader *reader)
{
	struct input_command command = { .kind = COMMAND_OBCREATE, .line = reader->first_line };
	if (!read_name(reader, 1, &command.name) ||
	    !read_integer(reader, 3, "node", 0, &command.number))
		return false;
	command.text = keep_word(reader, 2);
	/* Old run files create the object that took the output. */
	if (strcmp(reader->words[1].bytes, "stdout") != 0 ||
	    strcmp(reader->words[2].bytes, "stdout") != 0)
		buffer_add(&reader->file->commands, &command, sizeof command);
	return true;
}

static bool read_tell(struct reader *reader)
{
	struct input_command command = { .kind = COMMAND_TELL, .line = reader->first_line };
	if (!read_name(reader, 1, &command.name) || !read_time(reader, 2, &command.time) ||
	    !read_integer(reader, 3, "selector", INT32_MIN, &command.number))
		return false;
	if (reader->words[4].size >= MESSAGE_MAX)
		return FAIL(reader, "the text and its NUL exceed a message's %u bytes",
			    MESSAGE_MAX);
	command.text = keep_word(reader, 4);
	buffer_add(&reader->file->commands, &command, sizeof command);
	return true;
}

static bool read_cutoff(struct reader *reader)
{
	return read_time(reader, 1, &reader->file->cutoff);
}

static bool add_pair(struct reader *reader, enum command_kind kind, size_t name, size_t text)
{
	struct input_command command = { .kind = kind, .line = reader->first_line };
	command.name = keep_word(reader, name);
	command.text = keep_word(reader, text);
	buffer_add(&reader->file->commands, &command, sizeof command);
	return true;
}

static bool read_getfile(struct reader *reader)
{
	return add_pair(reader, COMMAND_GETFILE, 2, 1);
}

static bool read_putfile(struct reader *reader)
{
	const char *path = reader->words[1].bytes;
	int32_t node;
	if (!output_name_stays_inside(path))
		return FAIL(reader, "\"%.60s\" is not a path inside the --output folder", path);
	return read_integer(reader, 3, "node", 0, &node) && add_pair(reader, COMMAND_PUTFILE, 2, 1);
}

static bool read_typeinit(struct reader *reader)
{
	return add_pair(reader, COMMAND_TYPEINIT, 1, 2);
}

static bool read_allownow(struct reader *reader)
{
	return add_pair(reader, COMMAND_ALLOWNOW, 0, 0);
}

static const struct verb {
	const char *name, *arguments;
	size_t count;
	bool (*read)(struct reader *);
} verbs[] = {
	{ "obcreate", "NAME TYPE NODE", 3, read_obcreate },
	{ "tell", "NAME TIME SELECTOR \"TEXT\"", 4, read_tell },
	{ "schedule", "NAME TIME SELECTOR \"TEXT\"", 4, read_tell },
	{ "cutoff", "TIME", 1, read_cutoff },
	{ "getfile", "PATH NAME", 2, read_getfile },
	{ "putfile", "PATH NAME NODE", 3, read_putfile },
	{ "typeinit", "TYPE \"TEXT\"", 2, read_typeinit },
	{ "allownow", "alone", 0, read_allownow },
};

static bool read_verb(struct reader *reader, const struct verb *verb)
{
	if (reader->count - 1 < verb->count)
		return FAIL(reader, "too few words for %s %s", verb->name, verb->arguments);
	if (reader->count - 1 > verb->count)
		return FAIL(reader, "\"%.60s\" is one word too many for %s %s",
			    reader->words[verb->count + 1].bytes, verb->name, verb->arguments);
	return verb->read(reader);
}

static bool note_tuning(struct reader *reader, size_t i)
{
	struct buffer *ignored = &reader->file->ignored;
	if (!reader->noted[i]) {
		buffer_add(ignored, ", ", ignored->size ? 2 : 0);
		buffer_add(ignored, tuning[i], strlen(tuning[i]));
	}
	reader->noted[i] = true;
	return true;
}

static bool read_command(struct reader *reader)
{
	const char *name = reader->words[0].bytes;
	if (reader->count == 3 && isdigit((unsigned char)*name) &&
	    !strcasecmp(reader->words[1].bytes, "delfile"))
		name = "delfile"; /* TWOS's sequential simulator wanted a time in front */
	for (size_t i = 0; i < LENGTH(verbs); i++)
		if (!strcasecmp(name, verbs[i].name))
			return read_verb(reader, &verbs[i]);
	for (size_t i = 0; i < LENGTH(tuning); i++)
		if (!strcasecmp(name, tuning[i]))
			return note_tuning(reader, i);
	for (size_t i = 0; i < LENGTH(unsupported); i++)
		if (!strcasecmp(name, unsupported[i]))
			return FAIL(reader, "the TWOS command %s is not supported", unsupported[i]);
	if (*name == '@')
		return FAIL(reader, "a run file cannot include another; paste its lines in");
	return FAIL(reader,
		    "unknown command \"%.60s\"; the main ones are obcreate, tell and cutoff", name);
}

struct creation {
	const char *name;
	uint32_t line;
};

static int by_name_then_line(const void *left, const void *right)
{
	const struct creation *a = left, *b = right;
	int order = strcmp(a->name, b->name);
	return order ? order : order_of(a->line, b->line);
}

#define KIND(command) (1U << COMMAND_##command)

/* Checks that no two commands of these kinds use one name. */
static bool names_are_distinct(struct run_file *file, uint32_t kinds)
{
	const struct input_command *commands = (const void *)file->commands.bytes;
	size_t total = file->commands.size / sizeof *commands, count = 0;
	struct creation *made = allocate(total, sizeof *made);
	for (size_t i = 0; i < total; i++)
		if (kinds >> commands[i].kind & 1)
			made[count++] = (struct creation){ file->texts.bytes + commands[i].name,
							   commands[i].line };
	qsort(made, count, sizeof *made, by_name_then_line);
	bool distinct = true;
	for (size_t i = 1; i < count; i++)
		if (!strcmp(made[i].name, made[i - 1].name) &&
		    (distinct || made[i].line < file->error_line))
			distinct = fail(file, made[i].line, "\"%s\" was already created on line %u",
					made[i].name, made[i - 1].line);
	free(made);
	return distinct;
}

static uint32_t last_line(const char *text)
{
	uint32_t line = 1;
	for (; text && *text; text++)
		line += *text == '\n';
	return line;
}

bool run_file_parse(struct run_file *file, const char *bytes, size_t size)
{
	*file = (struct run_file){ .cutoff = INFINITY };
	struct buffer text = { 0 };
	bool good = text_decode(&text, bytes, size);
	if (!good)
		fail(file, last_line(text.bytes), "this is not text; save the file as UTF-8");
	struct reader reader = { .file = file, .next = text.bytes, .line = 1 };
	while (good && *reader.next)
		good = split_line(&reader) && (!reader.count || read_command(&reader));
	for (size_t i = 0; i < WORDS_MAX; i++)
		buffer_free(&reader.words[i]);
	buffer_free(&text);
	return good && names_are_distinct(file, KIND(OBCREATE) | KIND(PUTFILE)) &&
	       names_are_distinct(file, KIND(GETFILE) | KIND(PUTFILE));
}

void run_file_free(struct run_file *file)
{
	buffer_free(&file->commands);
	buffer_free(&file->texts);
	buffer_free(&file->ignored);
}
