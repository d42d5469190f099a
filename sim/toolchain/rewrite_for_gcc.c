/* Two changes to preprocessed C, for memory that GCC's -ftrivial-auto-var-init=zero misses. */
#include "sim/toolchain/rewrite.h"

typedef void visitor(struct c_source *source, struct token *token, struct token *body);

/* Visits each token that is inside braces, with the outermost "{", which is its function's. */
static void visit_bodies(struct c_source *source, visitor *visit)
{
	for (struct token *body = source->first; body < source->end; body = token_skip(body))
		if (token_is(body, "{"))
			for (struct token *token = body + 1; token < body->partner; token++)
				visit(source, token, body);
}

/* GCC zeroes the padding of a compound literal only if the literal becomes an object. When it is
 * just returned or assigned, GCC stores its fields one by one and the padding keeps its garbage.
 * Taking the address makes it an object, so (type){ ... } becomes (*&(type){ ... }). */
static void visit_literal(struct c_source *source, struct token *brace, struct token *body)
{
	(void)body;
	if (!token_is(brace, "{") || !token_is(brace - 1, ")"))
		return;
	struct token *type = brace[-1].partner;
	/* After any other word, "( ... ) {" is a statement or a definition. */
	if (token_is_word(type - 1) && !token_is(type - 1, "return"))
		return;
	source_insert(source, &type->before, "(*&");
	source_insert(source, &brace->partner->after, ")");
}

void zero_literal_padding(struct c_source *source)
{
	visit_bodies(source, visit_literal);
}

static bool is_call_of_alloca(const struct token *name)
{
	if (!token_is(name, "alloca __builtin_alloca __builtin_alloca_with_align") ||
	    !token_is(name + 1, "("))
		return false;
	bool declared = token_is(name - 1, "*") && token_is(name - 2, "void char");
	bool member =
		token_is(name - 1, ".") || (token_is(name - 1, ">") && token_is(name - 2, "-"));
	return !declared && !member && !token_is(name + 2, ")");
}

/* alloca(SIZE) becomes (n = (SIZE), memset(alloca(n), 0, n)), with n a new local. */
static void visit_alloca(struct c_source *source, struct token *name, struct token *body)
{
	if (!is_call_of_alloca(name))
		return;
	struct token *close = name[1].partner, *after_size = name + 2;
	while (after_size < close && !token_is(after_size, ","))
		after_size = token_skip(after_size);
	long number = name - source->first;
	source_insert(source, &block_start(body)->after, " __typeof__(sizeof 0) tw__size_%ld;",
		      number);
	name->replacement = "";
	source_insert(source, &name->after, "(tw__size_%ld = ", number);
	source_insert(source, &after_size->before, "), __builtin_memset(%.*s(tw__size_%ld",
		      (int)name->length, name->text, number);
	source_insert(source, &close->after, ", 0, tw__size_%ld))", number);
}

void zero_alloca(struct c_source *source)
{
	visit_bodies(source, visit_alloca);
}
