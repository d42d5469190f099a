/* Preprocessed C as a list of tokens, with text to be inserted between them. No insertion holds a
 * line end, so the compiler's messages and debug information still name the model's own lines.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#include "sim/base/support.h"

/* A word, a quoted constant, or one other character: "->" is two tokens. */
struct token {
	const char *text;
	size_t length;
	struct token *partner;   /* of a bracket: the one that matches it */
	const char *replacement; /* written in place of the text, unless NULL */
	struct buffer before, after;
};

struct c_source {
	const char *text;
	struct token *tokens; /* with an empty one before the first, and after the last */
	struct token *first, *end;
	bool edited;
};

/* The source keeps the text's address. If its brackets do not match, it gets no tokens, so that the
 * compiler sees it unchanged and reports the mistake. */
void source_read(struct c_source *source, const char *text);
void source_write(const struct c_source *source, FILE *out);
void source_free(struct c_source *source);

/* Adds to a token's "before" or "after". */
void source_insert(struct c_source *source, struct buffer *place, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Whether the token is one of the choices, which are separated by spaces. */
bool token_is(const struct token *token, const char *choices);
bool token_is_word(const struct token *token);
bool tokens_equal(const struct token *a, const struct token *b);

/* The next token, or for an opening bracket the one after its partner. */
struct token *token_skip(struct token *token);

/* Given a block's "{", the token after which code may be inserted. */
struct token *block_start(struct token *brace);
