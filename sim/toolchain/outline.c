/* Parses as much of C as an outline needs: statements, and the names that declarations declare.
 * Expressions and types are only passed over. Each parse_ function takes its construct's first
 * token and returns the token after its last. None goes past the bracket that encloses it.
 */
#include "sim/toolchain/outline.h"

#include <stdlib.h>
#include <string.h>

#define NOT_AUTOMATIC "static extern typedef _Thread_local __thread __label__"
#define QUALIFIERS                                                                                 \
	"const volatile restrict _Atomic __const __const__ __volatile __volatile__ __restrict "    \
	"__restrict__ auto register inline __inline __inline__ _Noreturn"
#define BASIC_TYPES                                                                                \
	"void char short int long float double signed unsigned _Bool _Complex __complex__ "        \
	"__signed __signed__ __int128 __int128_t __uint128_t __auto_type __builtin_va_list "       \
	"__fp16 _Float16 _Float32 _Float64"
#define TYPES_IN_PARENTHESES "typeof __typeof __typeof__ _Atomic _BitInt"
#define ATTRIBUTES "__attribute__ __attribute _Alignas"

struct parser {
	struct outline outline;
	struct token *typedefs; /* copies of the names of the types that are in scope */
	size_t typedef_count;
	struct block block;        /* the innermost; its "last" is not known yet */
	struct token *switch_word; /* of the innermost switch statement */
};

static struct token *parse_block(struct parser *parser, struct token *brace);
static struct token *parse_statement(struct parser *parser, struct token *at, bool in_block);

static bool is_closing(const struct token *token)
{
	return !token->length || token_is(token, ") ] }");
}

static struct token *skip_if(struct token *at, const char *choices)
{
	return token_is(at, choices) ? token_skip(at) : at;
}

static struct token *skip_attributes(struct token *at)
{
	while (token_is(at, ATTRIBUTES))
		at = skip_if(at + 1, "(");
	return at;
}

/* Passes over one token or bracketed group of an expression, which may hold a ({ block }). */
static struct token *parse_operand(struct parser *parser, struct token *at)
{
	struct token *end = token_skip(at);
	while (at < end)
		at = token_is(at, "{") && token_is(at - 1, "(") ? parse_block(parser, at) : at + 1;
	return end;
}

static struct token *parse_until(struct parser *parser, struct token *at, const char *stops)
{
	while (!is_closing(at) && !token_is(at, stops))
		at = parse_operand(parser, at);
	return at;
}

static struct token *parse_parentheses(struct parser *parser, struct token *at)
{
	return token_is(at, "(") ? parse_operand(parser, at) : at;
}

/* A variable may have the name of a type, so what follows must look like a declarator too. */
static bool is_typedef_name(const struct parser *parser, const struct token *name)
{
	if (!token_is_word(name))
		return false;
	const struct token *next =
		token_is(name + 1, "(") && token_is(name + 2, "*") ? name + 2 : name + 1;
	if (!token_is_word(next) && !(token_is(next, "*") && !token_is(next + 1, "=")))
		return false;
	for (size_t i = 0; i < parser->typedef_count; i++)
		if (tokens_equal(&parser->typedefs[i], name))
			return true;
	return false;
}

/* What the words before a declaration's first declarator say. */
struct specifiers {
	bool any, has_type, is_typedef, is_automatic;
	struct token *register_word;
};

static struct token *parse_specifiers(const struct parser *parser, struct token *at,
				      struct specifiers *found)
{
	*found = (struct specifiers){ .is_automatic = true };
	for (;; found->any = true) {
		at = skip_attributes(skip_if(skip_attributes(at), "__extension__"));
		if (token_is(at, TYPES_IN_PARENTHESES) && token_is(at + 1, "(")) {
			found->has_type = true;
			at = token_skip(at + 1);
		} else if (token_is(at, "struct union enum")) {
			found->has_type = true;
			at = skip_attributes(at + 1);
			at = skip_if(at + token_is_word(at), "{");
		} else if (token_is(at, BASIC_TYPES) ||
			   (!found->has_type && is_typedef_name(parser, at))) {
			found->has_type = true;
			at++;
		} else if (token_is(at, NOT_AUTOMATIC " " QUALIFIERS)) {
			found->is_typedef |= token_is(at, "typedef");
			found->is_automatic &= !token_is(at, NOT_AUTOMATIC);
			if (token_is(at, "register"))
				found->register_word = at;
			at++;
		} else {
			return at;
		}
	}
}

/* Gives something other than a word if the declarator has no name. */
static struct token *declared_name(struct token *at)
{
	for (at = skip_attributes(at); token_is(at, "* ( " QUALIFIERS);)
		at = skip_attributes(at + 1);
	return at;
}

/* Stops after the ";", or at the "{" of a function's body. */
static struct token *parse_declarators(struct parser *parser, struct token *at,
				       const struct specifiers *specifiers)
{
	struct outline *outline = &parser->outline;
	size_t first_local = outline->local_count;
	for (;; at++) {
		struct token *name = declared_name(at);
		if (token_is_word(name) && specifiers->is_typedef)
			APPEND(parser->typedefs, parser->typedef_count, *name);
		if (token_is_word(name) && outline->body)
			APPEND(outline->locals, outline->local_count,
			       (struct local){ .name = name,
					       .register_word = specifiers->register_word,
					       .block = parser->block,
					       .is_automatic = specifiers->is_automatic &&
							       !token_is(name + 1, "(") });
		at = parse_until(parser, at, ", ; = {");
		if (token_is(at, "="))
			at = parse_until(parser, at, ", ;");
		if (!token_is(at, ","))
			break;
	}
	for (size_t i = first_local; i < outline->local_count; i++)
		if (!outline->locals[i].semicolon)
			outline->locals[i].semicolon = at;
	return skip_if(at, ";");
}

static struct token *parse_declaration_or_expression(struct parser *parser, struct token *at)
{
	struct specifiers specifiers;
	struct token *declarator = parse_specifiers(parser, at, &specifiers);
	if (specifiers.any)
		return parse_declarators(parser, declarator, &specifiers);
	return skip_if(parse_until(parser, at, ";"), ";");
}

/* What must be put back when a scope ends. */
struct scope {
	struct block outer;
	size_t first_local, typedef_count;
};

static struct scope open_scope(struct parser *parser, struct token *first)
{
	struct scope scope = { parser->block, parser->outline.local_count, parser->typedef_count };
	parser->block = (struct block){ .first = first };
	return scope;
}

static void close_scope(struct parser *parser, struct scope scope, struct token *last)
{
	for (size_t i = scope.first_local; i < parser->outline.local_count; i++)
		if (!parser->outline.locals[i].block.last)
			parser->outline.locals[i].block.last = last;
	parser->block = scope.outer;
	parser->typedef_count = scope.typedef_count;
}

static struct token *parse_block(struct parser *parser, struct token *brace)
{
	struct scope scope = open_scope(parser, brace);
	parser->block.is_switch_body =
		token_is(brace - 1, ")") && token_is(brace[-1].partner - 1, "switch");
	for (struct token *at = brace + 1; at < brace->partner;)
		at = parse_statement(parser, at, true);
	close_scope(parser, scope, brace->partner);
	return brace->partner + 1;
}

static struct token *parse_for(struct parser *parser, struct token *word)
{
	struct scope scope = open_scope(parser, word);
	parse_until(parser, parse_declaration_or_expression(parser, word + 2), ")");
	struct token *end = parse_statement(parser, token_skip(word + 1), false);
	close_scope(parser, scope, end - 1);
	return end;
}

static struct token *parse_jump(struct parser *parser, struct token *word)
{
	struct token *end;
	if (token_is(word, "goto")) {
		end = skip_if(parse_until(parser, word, ";"), ";");
	} else {
		struct token *body = parse_parentheses(parser, word + 1);
		struct token *outer = parser->switch_word;
		parser->switch_word = word;
		end = parse_statement(parser, body, false);
		parser->switch_word = outer;
	}
	APPEND(parser->outline.jumps, parser->outline.jump_count, (struct jump){ word, end - 1 });
	return end;
}

static struct token *parse_labelled(struct parser *parser, struct token *name, bool in_block)
{
	struct label label = { .name = name, .parent = in_block ? parser->block.first : NULL };
	struct token *at = parse_until(parser, name, ": ?");
	for (unsigned open = 0; token_is(at, "?") || (open && token_is(at, ":"));) {
		open = token_is(at, "?") ? open + 1 : open - 1;
		at = parse_until(parser, at + 1, ": ?");
	}
	if (!token_is(at, ":"))
		return at;
	if (token_is(name, "case default"))
		label.owner = parser->switch_word;
	else
		at = skip_attributes(at + 1) - 1;
	label.colon = at++;
	/* In a block, the caller goes on, so that a long run of labels takes no stack. */
	if (!in_block)
		at = parse_statement(parser, at, false);
	label.last = at - 1;
	APPEND(parser->outline.labels, parser->outline.label_count, label);
	return at;
}

/* A statement is either directly in a block, or the body of another statement. */
static struct token *parse_statement(struct parser *parser, struct token *at, bool in_block)
{
	if (token_is(at, "{"))
		return parse_block(parser, at);
	if (token_is(at, "case") || (token_is_word(at) && token_is(at + 1, ":")))
		return parse_labelled(parser, at, in_block);
	if (token_is(at, "goto switch"))
		return parse_jump(parser, at);
	if (token_is(at, "for") && token_is(at + 1, "("))
		return parse_for(parser, at);
	if (token_is(at, "while"))
		return parse_statement(parser, parse_parentheses(parser, at + 1), false);
	if (token_is(at, "do"))
		return parse_declaration_or_expression(parser,
						       parse_statement(parser, at + 1, false));
	if (token_is(at, "if")) {
		at = parse_statement(parser, parse_parentheses(parser, at + 1), false);
		return token_is(at, "else") ? parse_statement(parser, at + 1, false) : at;
	}
	return parse_declaration_or_expression(parser, at);
}

void outline_functions(struct c_source *source,
		       void (*visit)(struct c_source *source, const struct outline *function))
{
	struct parser parser = { 0 };
	for (struct token *at = source->first; at < source->end;) {
		if (token_is(at, "{")) {
			parser.outline.body = at;
			at = parse_block(&parser, at);
			visit(source, &parser.outline);
			parser.outline.body = NULL;
		} else {
			struct specifiers specifiers;
			at = parse_specifiers(&parser, at, &specifiers);
			at = parse_declarators(&parser, at, &specifiers);
		}
		parser.outline.local_count = parser.outline.label_count = 0;
		parser.outline.jump_count = 0;
	}
	free(parser.typedefs);
	free(parser.outline.locals);
	free(parser.outline.labels);
	free(parser.outline.jumps);
}
