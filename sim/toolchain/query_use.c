/* A search of the call graph, by names alone. A function is reached once its name stands in
 * tw_setup, in a function that is reached, or in the initializer of a global, so a call through a
 * pointer is covered too. Only the term and query sections in a TW_TYPE are left out at first.
 */
#include "sim/toolchain/query_use.h"

#include <stdlib.h>
#include <string.h>

#include "sim/toolchain/tokens.h"

/* A run of tokens, from first up to but not including end. */
struct range {
	struct token *first, *end;
};

struct ranges {
	struct range *items;
	size_t count;
};

struct function {
	const struct token *name;
	struct range body;
	bool reached;
};

struct graph {
	struct function *functions; /* sorted by name, once all are known */
	size_t function_count;
	struct ranges work;             /* reached, and not searched yet */
	struct ranges terms;            /* the term section of each type */
	struct ranges process_terms;    /* those of the types that have a run section */
	bool queries, destroys, spawns; /* tw_query, tw_destroy or tw_spawn has been reached */
};

static void add_range(struct ranges *ranges, struct range range)
{
	APPEND(ranges->items, ranges->count, range);
}

static int name_order(const struct token *a, const struct token *b)
{
	if (a->length != b->length)
		return a->length < b->length ? -1 : 1;
	return memcmp(a->text, b->text, a->length);
}

static int function_order(const void *a, const void *b)
{
	return name_order(((const struct function *)a)->name, ((const struct function *)b)->name);
}

/* The function's name is one of the words before a "(" in its head, so each of them counts. */
static void add_function(struct graph *graph, struct token *head, struct token *brace)
{
	struct range body = { brace, brace->partner };
	for (const struct token *at = head; at < brace; at++) {
		if (token_is(at, "tw_setup"))
			add_range(&graph->work, body);
		bool in_brackets = token_is(at - 1, "(") && token_is(at + 1, ")");
		const struct token *next = at + 1 + in_brackets;
		if (token_is_word(at) && !token_is(at, "__attribute__") && token_is(next, "(") &&
		    !token_is(next + 1, "*"))
			APPEND(graph->functions, graph->function_count,
			       (struct function){ at, body, false });
	}
}

static void add_type(struct graph *graph, struct token *brace)
{
	struct range term = { 0 };
	bool is_process = false;
	for (struct token *at = brace + 1; at < brace->partner; at++) {
		struct range field = { at, at };
		while (at < brace->partner && !token_is(at, ","))
			field.end = at = token_skip(at);
		const struct token *name = token_is(field.first, ".") ? field.first + 1 : brace;
		is_process |= name == brace || token_is(name, "run");
		if (token_is(name, "term"))
			term = field;
		else if (!token_is(name, "query tw_state_size"))
			add_range(&graph->work, field);
	}
	add_range(&graph->terms, term);
	if (is_process)
		add_range(&graph->process_terms, term);
}

/* Returns the ";" that ends the declaration. */
static struct token *add_initializer(struct graph *graph, struct token *equals, struct token *end)
{
	struct token *at = equals;
	while (at < end && !token_is(at, ";"))
		at = token_skip(at);
	if (token_is(equals + 1, "{") && token_skip(equals + 1) == at &&
	    token_is_word(equals - 1) && token_is(equals - 2, "tw_type"))
		add_type(graph, equals + 1);
	else
		add_range(&graph->work, (struct range){ equals, at });
	return at;
}

/* A "{" after a word starts a struct, a union or an enum. Any other form is taken as reached. */
static void add_source(struct graph *graph, const struct c_source *source)
{
	struct token *head = source->first;
	for (struct token *at = head; at < source->end; at = token_skip(at)) {
		if (token_is(at, "="))
			at = add_initializer(graph, at, source->end);
		if (at == source->end)
			break;
		bool is_body = token_is(at, "{") && !token_is_word(at - 1);
		if (is_body && token_is(at - 1, ")"))
			add_function(graph, head, at);
		else if (is_body)
			add_range(&graph->work, (struct range){ at, at->partner });
		if (is_body || token_is(at, ";"))
			head = token_skip(at);
	}
}

/* Static functions of several files may share the name. */
static void reach(struct graph *graph, const struct token *name)
{
	size_t low = 0;
	for (size_t high = graph->function_count; low < high;) {
		size_t middle = low + (high - low) / 2;
		if (name_order(graph->functions[middle].name, name) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	for (; low < graph->function_count && !name_order(graph->functions[low].name, name);
	     low++) {
		if (!graph->functions[low].reached)
			add_range(&graph->work, graph->functions[low].body);
		graph->functions[low].reached = true;
	}
	graph->queries |= token_is(name, "tw_query");
	graph->destroys |= token_is(name, "tw_destroy");
	graph->spawns |= token_is(name, "tw_spawn");
}

static bool names_member(const struct token *word)
{
	return token_is(word - 1, ".") ||
	       (token_is(word - 1, ">") && token_is(word - 2, "-") && !token_is(word - 3, "-"));
}

static void search(struct graph *graph)
{
	while (graph->work.count) {
		struct range range = graph->work.items[--graph->work.count];
		for (const struct token *at = range.first; at < range.end; at++)
			if (token_is_word(at) && !names_member(at))
				reach(graph, at);
	}
}

bool may_query_during_run(char *const *texts, size_t count)
{
	struct graph graph = { 0 };
	struct c_source *sources = allocate(count, sizeof *sources);
	for (size_t i = 0; i < count; i++) {
		source_read(&sources[i], texts[i]);
		add_source(&graph, &sources[i]);
	}
	if (graph.function_count)
		qsort(graph.functions, graph.function_count, sizeof *graph.functions,
		      function_order);
	search(&graph);

	/* A term section also runs when its object is destroyed, as a spawned process always is. */
	const struct ranges *terms = graph.destroys ? &graph.terms : &graph.process_terms;
	for (size_t i = 0; i < terms->count && (graph.destroys || graph.spawns); i++)
		add_range(&graph.work, terms->items[i]);
	search(&graph);

	for (size_t i = 0; i < count; i++)
		source_free(&sources[i]);
	free(sources);
	free(graph.functions);
	free(graph.work.items);
	free(graph.terms.items);
	free(graph.process_terms.items);
	return graph.queries;
}
