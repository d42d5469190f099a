/* The outline of a C function: its local variables with their scopes, its labels and its jumps. */
#pragma once

#include "sim/toolchain/tokens.h"

/* A compound statement, or a "for" statement, which is a scope too. */
struct block {
	struct token *first, *last;
	bool is_switch_body;
};

/* A name that is declared inside the function. Its scope runs from there to its block's end. */
struct local {
	struct token *name;
	struct token *semicolon;     /* that ends the declaration */
	struct token *register_word; /* NULL unless it is declared "register" */
	struct block block;
	bool is_automatic; /* not static, extern, a typedef or plainly a function */
};

struct label {
	struct token *name;   /* or the word "case" or "default" */
	struct token *colon;  /* or the end of the attributes after it */
	struct token *owner;  /* for "case" and "default": the word "switch" */
	struct token *parent; /* the "{" of the block that the label is directly in, if any */
	struct token *last;   /* of the statement that it labels */
};

struct jump {
	struct token *first, *last; /* of a "goto" or "switch" statement */
};

struct outline {
	struct token *body; /* its "{" */
	struct local *locals;
	struct label *labels;
	struct jump *jumps;
	size_t local_count, label_count, jump_count;
};

/* Calls visit for each function that the source defines. Code that is not valid C gives an outline
 * that is merely incomplete. */
void outline_functions(struct c_source *source,
		       void (*visit)(struct c_source *source, const struct outline *function));
