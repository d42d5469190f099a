/* Two changes to clang's textual IR, made before it optimises.
 *
 * Padding. Clang zeroes named locals but not compound literals, parameters or returned structs,
 * and garbage in their padding would decide the order of messages. So we zero them on entry.
 *
 * Globals. Clang drops a store to a global that nothing reads, and with it the error that such a
 * store is once time has started. So we mark every variable as used.
 */
#include <string.h>

#include "sim/base/string_list.h"
#include "sim/toolchain/rewrite.h"

struct rewriter {
	FILE *out;
	bool opaque_pointers;
	const char *byte_pointer; /* the type of a pointer to bytes */
	const char *memset_name;
	struct words variables; /* each as a pointer to bytes, with its type */
	struct words texts;     /* owns the other strings */
};

/* The type that starts here, such as "[2 x { i8, i32 }]" or "void (i8*)*". */
static const char *type_at(struct rewriter *rewriter, const char *type)
{
	int length = 0;
	for (int depth = 0; type[length]; length++) {
		char c = type[length];
		depth += (strchr("([{<", c) != NULL) - (strchr(")]}>", c) != NULL);
		if (depth == 0 && (c == ',' || (c == ' ' && type[length + 1] != '(')))
			break;
	}
	return words_add(&rewriter->texts, "%.*s", length, type);
}

static const char *pointer_to(struct rewriter *rewriter, const char *type)
{
	return rewriter->opaque_pointers ? "ptr" : words_add(&rewriter->texts, "%s*", type);
}

/* For a line such as "  %name = alloca %struct.pair, align 8". */
static void zero_aggregate(struct rewriter *rewriter, const char *line, size_t number)
{
	const char *name = line + strspn(line, " "), *end = strstr(line, " = alloca ");
	if (*name != '%' || !end)
		return;
	const char *rest = end + strlen(" = alloca "), *type = type_at(rewriter, rest);
	bool is_literal = starts_with(name, "%.compoundliteral");
	bool is_struct = strchr("%{", *type) && type[strlen(type) - 1] != '*';
	if ((!is_struct && !is_literal) || !starts_with(rest + strlen(type), ", align"))
		return;
	const char *pointer = pointer_to(rewriter, type);
	fprintf(rewriter->out, "  %%tw.zeroed.%zu = bitcast %s %.*s to %s\n", number, pointer,
		(int)(end - name), name, rewriter->byte_pointer);
	/* The IR has no sizeof: the size is the address of element 1 of an array at address 0. */
	fprintf(rewriter->out,
		"  call void %s(%s %%tw.zeroed.%zu, i8 0, "
		"i64 ptrtoint (%s getelementptr (%s, %s null, i32 1) to i64), i1 false)\n",
		rewriter->memset_name, rewriter->byte_pointer, number, pointer, type, pointer);
}

/* For a line such as "@name = internal global i32 0, align 4". */
static void note_variable(struct rewriter *rewriter, const char *line)
{
	const char *end = strstr(line, " = "), *type = strstr(line, " global ");
	if (*line != '@' || !end || !type || type < end || !strchr(type, ','))
		return;
	const char *constant = strstr(end, " constant ");
	if ((constant && constant < type) || starts_with(end, " = extern") ||
	    starts_with(line, "@llvm.") || strchr("0123456789", line[1]))
		return;
	words_add(&rewriter->variables, "%s bitcast (%s %.*s to %s)", rewriter->byte_pointer,
		  pointer_to(rewriter, type_at(rewriter, type + strlen(" global "))),
		  (int)(end - line), line, rewriter->byte_pointer);
}

static void keep_variables(const struct rewriter *rewriter)
{
	const struct words *variables = &rewriter->variables;
	fprintf(rewriter->out, "@llvm.used = appending global [%zu x %s] [", variables->count,
		rewriter->byte_pointer);
	for (size_t i = 0; i < variables->count; i++)
		fprintf(rewriter->out, "%s%s", i ? ", " : "", variables->items[i]);
	fputs("], section \"llvm.metadata\"\n", rewriter->out);
}

void rewrite_ir(char *text, bool opaque_pointers, FILE *out)
{
	struct rewriter rewriter = { .out = out, .opaque_pointers = opaque_pointers };
	rewriter.byte_pointer = pointer_to(&rewriter, "i8");
	rewriter.memset_name = opaque_pointers ? "@llvm.memset.p0.i64" : "@llvm.memset.p0i8.i64";
	const char *declaration =
		words_add(&rewriter.texts, "\ndeclare void %s(", rewriter.memset_name);
	bool has_memset = strstr(text, declaration), has_used = strstr(text, "\n@llvm.used = ");
	for (size_t number = 0; text; number++) {
		const char *line = strsep(&text, "\n");
		fprintf(out, "%s\n", line);
		zero_aggregate(&rewriter, line, number);
		note_variable(&rewriter, line);
	}
	if (!has_memset)
		fprintf(out, "%s%s, i8, i64, i1)\n", declaration, rewriter.byte_pointer);
	if (!has_used && rewriter.variables.count)
		keep_variables(&rewriter);
	words_free(&rewriter.variables);
	words_free(&rewriter.texts);
}
