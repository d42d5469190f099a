/* Zeroes the locals whose declarations a "switch" or a "goto" jumps over.
 *
 * The compilers zero a local where it is declared, so a jump past that point leaves garbage in it.
 * Zeroing it at the label instead would be wrong whenever it has a value already: the label can be
 * reached from above, and C keeps a value for as long as the program stays in the local's block.
 * So each such local gets a flag, which says whether it has been given a value since the block was
 * entered. The optimiser then removes nearly all of the flags. With the insertions in capitals:
 *
 *	switch (FLAG = 0, selector) {
 *	case 0:;
 *		struct order order; FLAG = 1;
 *		...
 *	case 1: IF (!FLAG) ZERO order, FLAG = 1;
 */
#include <stdlib.h>

#include "sim/toolchain/outline.h"
#include "sim/toolchain/rewrite.h"

#define FLAG "tw__has_value_%ld"

/* The earliest and the latest of the jumps that may lead to a label; NULL if none does. */
struct origins {
	const struct token *first, *last;
};

static bool may_lead_to(const struct jump *jump, const struct label *label)
{
	if (label->owner)
		return jump->first == label->owner;
	return token_is(jump->first, "goto") &&
	       (token_is(jump->first + 1, "*") || tokens_equal(jump->first + 1, label->name));
}

static struct origins origins_of(const struct outline *function, const struct label *label)
{
	struct origins origins = { 0 };
	for (size_t i = 0; i < function->jump_count; i++) {
		const struct jump *jump = &function->jumps[i];
		if (!may_lead_to(jump, label))
			continue;
		if (!origins.first || jump->first < origins.first)
			origins.first = jump->first;
		if (!origins.last || jump->first > origins.last)
			origins.last = jump->first;
	}
	return origins;
}

static bool in_scope(const struct local *local, const struct token *token)
{
	return local->semicolon < token && token <= local->block.last;
}

/* False if the code from the label on surely leaves the scope before it names the local. */
static bool may_use(const struct local *local, const struct label *label)
{
	if (label->parent != local->block.first)
		return true; /* the label may be in a loop */
	for (const struct token *token = label->colon; token < local->block.last; token++)
		if (tokens_equal(token, local->name) || token_is(token, "goto"))
			return true;
	return false;
}

static bool needs_zeroing_at(const struct local *local, const struct label *label,
			     struct origins origins)
{
	return in_scope(local, label->name) && origins.first &&
	       !(in_scope(local, origins.first) && in_scope(local, origins.last)) &&
	       may_use(local, label);
}

static bool is_hidden_at(const struct outline *function, const struct local *local,
			 const struct label *label)
{
	const struct local *end = function->locals + function->local_count;
	for (const struct local *inner = local + 1; inner < end; inner++)
		if (tokens_equal(inner->name, local->name) && in_scope(inner, label->name))
			return true;
	return false;
}

/* The first test is true only of a function, which a typedef can make look like a variable. */
static void zero_at(struct c_source *source, const struct outline *function,
		    const struct local *local, const struct label *label)
{
	struct buffer *code = &label->colon->after;
	long flag = local->name - source->first;
	int length = (int)local->name->length;
	const char *name = local->name->text;
	if (!label->parent) {
		source_insert(source, code, " {");
		source_insert(source, &label->last->after, " }");
	}
	if (is_hidden_at(function, local, label)) {
		source_insert(source, code,
			      " { _Static_assert(0, \"a jump to this label passes two declarations "
			      "of %.*s, so the first cannot be zeroed: rename one\"); }",
			      length, name);
		return;
	}
	source_insert(source, code,
		      " if (!__builtin_types_compatible_p(__typeof__(&%.*s), "
		      "__typeof__(((void)0, %.*s))) && !" FLAG ")",
		      length, name, length, name, flag);
	source_insert(source, code,
		      " { __builtin_memset((void *)&%.*s, 0, sizeof %.*s); " FLAG " = 1; }", length,
		      name, length, name, flag);
}

/* Code at the start of a switch's body never runs, and GCC would warn of it. */
static bool can_be_reached(const struct outline *function, const struct local *local)
{
	for (size_t i = 0; i < function->label_count; i++) {
		const struct token *label = function->labels[i].name;
		if (local->block.first < label && label < local->name)
			return true;
	}
	return !local->block.is_switch_body;
}

static void set_flag_at_declaration(struct c_source *source, const struct outline *function,
				    const struct local *local, long flag)
{
	struct buffer *code = &local->semicolon->after;
	if (token_is(local->block.first, "for")) {
		source_insert(source, code, " " FLAG " = 1,", flag);
		if (token_is(local->semicolon + 1, ";"))
			local->semicolon[1].replacement = " 1;"; /* the loop had no condition */
	} else if (can_be_reached(function, local)) {
		source_insert(source, code, " " FLAG " = 1;", flag);
	}
}

/* A block is entered at its top, or by a jump from outside it. */
static void clear_flag_at_entries(struct c_source *source, const struct outline *function,
				  const struct block *block, long flag)
{
	if (token_is(block->first, "{") && !block->is_switch_body)
		source_insert(source, &block_start(block->first)->after, " " FLAG " = 0;", flag);
	for (size_t i = 0; i < function->jump_count; i++) {
		struct jump jump = function->jumps[i];
		if (block->first < jump.first && jump.first < block->last)
			continue;
		if (token_is(jump.first, "goto")) {
			source_insert(source, &jump.first->before, "{ " FLAG " = 0; ", flag);
			source_insert(source, &jump.last->after, " }");
		} else if (jump.first < block->first && block->last <= jump.last) {
			source_insert(source, &jump.first[1].after, FLAG " = 0, ", flag);
		}
	}
}

static void add_flag(struct c_source *source, const struct outline *function,
		     const struct local *local)
{
	long flag = local->name - source->first;
	source_insert(source, &block_start(function->body)->after, " _Bool " FLAG " = 0;", flag);
	set_flag_at_declaration(source, function, local, flag);
	clear_flag_at_entries(source, function, &local->block, flag);
	if (local->register_word)
		local->register_word->replacement = "auto"; /* so that it has an address */
}

static void zero_in_function(struct c_source *source, const struct outline *function)
{
	struct origins *origins = allocate(function->label_count + 1, sizeof *origins);
	for (size_t j = 0; j < function->label_count; j++)
		origins[j] = origins_of(function, &function->labels[j]);
	for (size_t i = 0; i < function->local_count; i++) {
		const struct local *local = &function->locals[i];
		bool jumped_over = false;
		for (size_t j = 0; local->is_automatic && j < function->label_count; j++) {
			if (needs_zeroing_at(local, &function->labels[j], origins[j])) {
				zero_at(source, function, local, &function->labels[j]);
				jumped_over = true;
			}
		}
		if (jumped_over)
			add_flag(source, function, local);
	}
	free(origins);
}

void zero_jumped_over_locals(struct c_source *source)
{
	outline_functions(source, zero_in_function);
}
