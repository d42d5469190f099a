/* Splits preprocessed C into tokens, and writes it out again with what has been inserted. */
#include "sim/toolchain/tokens.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static bool is_word_character(char c)
{
	return isalnum((unsigned char)c) || c == '_' || c == '$' || c & 0x80;
}

static size_t token_length(const char *token)
{
	size_t length = 1;
	if (*token == '"' || *token == '\'') {
		while (token[length] && token[length] != *token && token[length] != '\n')
			length += token[length] == '\\' && token[length + 1] ? 2 : 1;
		return length + (token[length] == *token);
	}
	while (is_word_character(*token) && is_word_character(token[length]))
		length++;
	return length;
}

/* Passes over spaces, and the lines that the preprocessor leaves: pragmas and line numbers. */
static const char *next_token(const char *text)
{
	while (isspace((unsigned char)*text) || *text == '#')
		text += *text == '#' ? strcspn(text, "\n") : 1;
	return text;
}

/* While a bracket is open, its "partner" points to the open bracket that encloses it. */
static bool match_brackets(struct c_source *source)
{
	struct token *open = NULL;
	for (struct token *token = source->first; token < source->end; token++) {
		if (token_is(token, "( [ {")) {
			token->partner = open;
			open = token;
		} else if (token_is(token, ") ] }")) {
			if (!open || strchr("()[]{}", *open->text)[1] != *token->text)
				return false;
			token->partner = open;
			open = open->partner;
			token->partner->partner = token;
		}
	}
	return !open;
}

void source_read(struct c_source *source, const char *text)
{
	size_t count = 0;
	for (const char *at = next_token(text); *at; at = next_token(at + token_length(at)))
		count++;
	struct token *tokens = allocate(count + 2, sizeof *tokens), *token = tokens + 1;
	for (const char *at = next_token(text); *at; at = next_token(at + token_length(at)))
		*token++ = (struct token){ .text = at, .length = token_length(at) };
	*source = (struct c_source){ text, tokens, .first = tokens + 1, .end = token };
	if (!match_brackets(source))
		source->end = source->first;
	*source->tokens = *source->end = (struct token){ .text = "" };
}

void source_write(const struct c_source *source, FILE *out)
{
	const char *written = source->text;
	for (const struct token *token = source->first; token < source->end; token++) {
		if (!token->before.size && !token->after.size && !token->replacement)
			continue;
		fwrite(written, 1, (size_t)(token->text - written), out);
		fputs(token->before.size ? token->before.bytes : "", out);
		if (token->replacement)
			fputs(token->replacement, out);
		else
			fwrite(token->text, 1, token->length, out);
		fputs(token->after.size ? token->after.bytes : "", out);
		written = token->text + token->length;
	}
	fputs(written, out);
}

void source_free(struct c_source *source)
{
	for (struct token *token = source->first; token < source->end; token++) {
		buffer_free(&token->before);
		buffer_free(&token->after);
	}
	free(source->tokens);
}

void source_insert(struct c_source *source, struct buffer *place, const char *format, ...)
{
	va_list arguments;
	char *text;
	va_start(arguments, format);
	int size = vasprintf(&text, format, arguments);
	va_end(arguments);
	if (size < 0)
		quit(EXIT_CUBE, "out of memory");
	buffer_add(place, text, (size_t)size);
	free(text);
	source->edited = true;
}

bool token_is(const struct token *token, const char *choices)
{
	while (*choices) {
		size_t length = strcspn(choices, " ");
		if (length == token->length && memcmp(token->text, choices, length) == 0)
			return true;
		choices += length + (choices[length] == ' ');
	}
	return false;
}

bool token_is_word(const struct token *token)
{
	return is_word_character(*token->text);
}

bool tokens_equal(const struct token *a, const struct token *b)
{
	return a->length == b->length && memcmp(a->text, b->text, a->length) == 0;
}

struct token *token_skip(struct token *token)
{
	return (token->partner && token->partner > token ? token->partner : token) + 1;
}

/* Declarations of local labels must come first. */
struct token *block_start(struct token *brace)
{
	struct token *start = brace;
	while (token_is(start + 1, "__label__"))
		for (start++; start + 1 < brace->partner && !token_is(start, ";");)
			start++;
	return start;
}
