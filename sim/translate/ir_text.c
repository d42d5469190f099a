/* Takes lines of textual IR apart. They come from clang, so they are taken to be well formed. */
#include "sim/translate/ir_text.h"

#include <stdlib.h>
#include <string.h>

bool ir_starts(struct ir_text text, const char *start)
{
	return (size_t)text.length >= strlen(start) && !strncmp(text.start, start, strlen(start));
}

bool ir_is(struct ir_text text, const char *word)
{
	return (size_t)text.length == strlen(word) && ir_starts(text, word);
}

/* The list ends with a NULL. */
static bool is_among(struct ir_text text, const char *const *words)
{
	while (*words && !ir_is(text, *words))
		words++;
	return *words;
}

bool ir_is_pointer(struct ir_text type)
{
	return ir_is(type, "ptr") || (type.length && ir_end(type)[-1] == '*');
}

/* Up to a space, a comma or a closing bracket, passing over whatever is in brackets or quotes. */
static struct ir_text word_at(const char *text)
{
	text += strspn(text, " ");
	const char *end = text;
	for (int depth = 0; *end && (depth || !strchr(" ,)]}>", *end)); end++) {
		if (*end == '"' && strchr(end + 1, '"'))
			end = strchr(end + 1, '"');
		depth += (strchr("([{<", *end) != NULL) - (strchr(")]}>", *end) != NULL);
	}
	return (struct ir_text){ text, (int)(end - text) };
}

static struct ir_text word_after(struct ir_text word)
{
	return word_at(ir_end(word));
}

static struct ir_text from_to(struct ir_text first, struct ir_text last)
{
	return (struct ir_text){ first.start, (int)(ir_end(last) - first.start) };
}

struct ir_instruction ir_instruction(const char *line)
{
	static const char *const calls[] = { "tail", "notail", "musttail", NULL };
	static const char *const flags[] = { "volatile", "atomic", "weak", "inbounds",
					     "nuw",      "nusw",   NULL };
	struct ir_instruction instruction = { .opcode = word_at(line) };
	if (*line != ' ')
		return (struct ir_instruction){ 0 };
	if (*instruction.opcode.start == '%') {
		instruction.result = instruction.opcode;
		instruction.opcode = word_after(word_after(instruction.result));
	}
	if (is_among(instruction.opcode, calls))
		instruction.opcode = word_after(instruction.opcode);
	struct ir_text word = word_after(instruction.opcode);
	while (is_among(word, flags))
		word = word_after(word);
	instruction.operands = word.start;
	return instruction;
}

/* A pointer to a function, such as "void (i8*)*", is several words. */
struct ir_text ir_type(const char *text)
{
	struct ir_text first = word_at(text), last = first;
	while (ir_starts(word_after(last), "(") || ir_starts(word_after(last), "addrspace("))
		last = word_after(last);
	return from_to(first, last);
}

/* A constant expression is an opcode, perhaps flags, and then its operands in brackets. */
struct ir_text ir_value(const char *text)
{
	static const char *const opcodes[] = { "getelementptr", "bitcast", "inttoptr", "select",
					       NULL };
	struct ir_text first = word_at(text), last = first;
	while (is_among(first, opcodes) && last.length && *last.start != '(')
		last = word_after(last);
	return from_to(first, last);
}

struct ir_operand ir_operand(const char *text)
{
	static const char *const constants[] = { "getelementptr", "bitcast", "inttoptr", "select",
						 "null",          "undef",   "poison",   NULL };
	struct ir_text type = ir_type(text), word = word_after(type);
	if (!ir_is_pointer(type)) {
		while (word_after(word).length)
			word = word_after(word);
		return (struct ir_operand){ type, word };
	}
	while (word.length && !strchr("%@", *word.start) && !is_among(word, constants))
		word = word_after(word);
	return (struct ir_operand){ type, ir_value(word.start) };
}

const char *ir_next(const char *text)
{
	struct ir_text word = word_at(text);
	while (word.length)
		word = word_after(word);
	return *word.start == ',' ? word.start + 1 + strspn(word.start + 1, " ") : NULL;
}

static unsigned bits_of(struct ir_text type)
{
	char *end;
	if (ir_is_pointer(type) || ir_is(type, "double"))
		return 64;
	if (ir_is(type, "float"))
		return 32;
	if (ir_starts(type, "i"))
		return (unsigned)strtoul(type.start + 1, NULL, 10);
	unsigned count = ir_starts(type, "<") ? (unsigned)strtoul(type.start + 1, &end, 10) : 0;
	return count ? count * bits_of(ir_type(end + strlen(" x "))) : 0;
}

unsigned ir_bytes(struct ir_text type)
{
	return (bits_of(type) + 7) / 8;
}
