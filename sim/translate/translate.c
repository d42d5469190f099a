/* Rewrites optimised IR so that each access that may lead into the running object's pages first
 * passes its pointer through a few instructions of inline assembly, which translate it. Coming
 * after the optimiser, they hinder no inlining or vectorising, and cover only the accesses that are
 * left. Every instruction stays in its block and keeps its name, so lines are rewritten one by one.
 */
#include "sim/translate/translate.h"

#include <stdlib.h>
#include <string.h>

#include "kernel/abi/translation.h"
#include "sim/base/support.h"
#include "sim/translate/provenance.h"

#define INLINE_COPY_MAX 64U /* bytes; a longer copy calls the C library */
#define VA_LIST_BYTES 24U
#define NAME_ROOM 32

/* For every function: the assembly pushes, so nothing may be kept below the stack pointer. */
#define ATTRIBUTES "noredzone "

struct function {
	struct provenance provenance;
	FILE *locals, *body; /* new locals must go before the body, in the first block */
	unsigned names;      /* how many new values have been named */
	const char *copied;  /* how much of the present line is in rewritten */
	FILE *rewritten;     /* the present line, which follows whatever is added for it */
	const char *place;   /* the present line's ", !dbg !N", or "" */
	int place_length;
	bool calls_copy;
};

static bool may_be_paged(const struct function *f, struct ir_operand pointer)
{
	return provenance_may_be_paged(&f->provenance, pointer.value);
}

/* Puts the new value of this number in the place of some of the present line. */
static void replace(struct function *f, struct ir_text old, unsigned name)
{
	fprintf(f->rewritten, "%.*s%%tw.%u", (int)(old.start - f->copied), f->copied, name);
	f->copied = ir_end(old);
}

/* Adds the translation of a pointer, and returns the number of the result. */
static unsigned add_translation(struct function *f, struct ir_operand pointer, unsigned bytes,
				bool write)
{
	unsigned start =
		write ? offsetof(struct tlb_entry, write) : offsetof(struct tlb_entry, read);
	fprintf(f->body,
		"  %%tw.%u = call %.*s asm sideeffect \""
		/* Is the address in the translated range? */
		"leaq -%u($0), %%r11; cmpq %zu, %%r11; jae 2f; 1:; .subsection 1; "
		/* Does its entry hold this page, and the page the whole access? */
		"2: shrl $$8, %%r11d; andl %zu, %%r11d; addq %zu, %%r11; "
		"subl %u(%%r11), ${0:k}; cmpl $$%u, ${0:k}; ja 3f; addq %zu(%%r11), $0; jmp 1b; "
		/* If not, ask the port. */
		"3: addl %u(%%r11), ${0:k}; pushq $0; movl $$%u, %%r11d; callq *%zu; popq $0; "
		"jmp 1b; .previous"
		"\", \"=r,0,~{r11},~{flags},~{memory}\"(%.*s %.*s) nounwind%.*s\n",
		++f->names, IR_TEXT(pointer.type), MAP_PAGED_END, TRANSLATION_FIELD(floor),
		TRANSLATION_FIELD(running.mask), TRANSLATION_FIELD(running.entries), start,
		PAGE_BYTES - bytes, offsetof(struct tlb_entry, frame), start, bytes << 1 | write,
		TRANSLATION_FIELD(miss), IR_TEXT(pointer.type), IR_TEXT(pointer.value),
		f->place_length, f->place);
	return f->names;
}

static void translate_operand(struct function *f, struct ir_operand pointer, unsigned bytes,
			      bool write)
{
	if (may_be_paged(f, pointer))
		replace(f, pointer.value, add_translation(f, pointer, bytes, write));
}

/* Adds a cast of a pointer, translated if it needs to be, to a pointer to so many bytes. Later
 * versions of LLVM read any typed pointer as "ptr". */
static unsigned add_view(struct function *f, struct ir_operand pointer, const char *type,
			 unsigned bytes, bool write)
{
	char name[NAME_ROOM];
	if (may_be_paged(f, pointer)) {
		unsigned translated = add_translation(f, pointer, bytes, write);
		pointer.value.length = snprintf(name, sizeof name, "%%tw.%u", translated);
		pointer.value.start = name;
	}
	fprintf(f->body, "  %%tw.%u = bitcast %.*s %.*s to %s*\n", ++f->names,
		IR_TEXT(pointer.type), IR_TEXT(pointer.value), type);
	return f->names;
}

/* Adds a call that copies a value of the type between the pointer and a local, in either order. */
static void add_copy(struct function *f, struct ir_text type, struct ir_operand pointer,
		     unsigned local, bool to_local)
{
	unsigned far = ++f->names, near = ++f->names;
	fprintf(f->body,
		"  %%tw.%u = bitcast %.*s %.*s to i8*\n"
		"  %%tw.%u = bitcast %.*s* %%tw.%u to i8*\n"
		"  call void @tw__copy_bytes(i8* %%tw.%u, i8* %%tw.%u, i64 ptrtoint (%.*s* "
		"getelementptr (%.*s, %.*s* null, i32 1) to i64))%.*s\n",
		far, IR_TEXT(pointer.type), IR_TEXT(pointer.value), near, IR_TEXT(type), local,
		to_local ? near : far, to_local ? far : near, IR_TEXT(type), IR_TEXT(type),
		IR_TEXT(type), f->place_length, f->place);
	f->calls_copy = true;
}

/* Makes the present line use a local copy of a struct or array, and returns the local's number. */
static unsigned use_local_copy(struct function *f, struct ir_text type, struct ir_operand pointer)
{
	unsigned local = ++f->names;
	fprintf(f->locals, "  %%tw.%u = alloca %.*s, align 16\n", local, IR_TEXT(type));
	add_copy(f, type, pointer, local, true);
	replace(f, pointer.value, local);
	return local;
}

static void finish_line(struct function *f, char **rewritten)
{
	fflush(f->rewritten);
	if (*f->copied || ftell(f->rewritten))
		fprintf(f->body, "%.*s%s\n", (int)ftell(f->rewritten), *rewritten, f->copied);
	rewind(f->rewritten);
	f->copied = "";
}

static void rewrite_access(struct function *f, char **rewritten, struct ir_text type,
			   struct ir_operand pointer, bool write)
{
	unsigned bytes = ir_bytes(type);
	if (bytes && bytes <= ACCESS_MAX) {
		translate_operand(f, pointer, bytes, write);
	} else if (may_be_paged(f, pointer)) {
		unsigned local = use_local_copy(f, type, pointer);
		finish_line(f, rewritten);
		if (write)
			add_copy(f, type, pointer, local, false);
	}
}

/* The length of a copy or fill, or 0 if it is not a constant. */
static unsigned long constant_length(struct ir_operand length)
{
	return strtoul(length.value.start, NULL, 10);
}

/* The code generator calls the C library, which translates, for a length that it cannot see. */
static void hide_length(struct function *f, struct ir_operand length)
{
	if (*length.value.start == '%')
		return;
	fprintf(f->body, "  %%tw.%u = call %.*s asm \"\", \"=r,0\"(%.*s %.*s) nounwind\n",
		++f->names, IR_TEXT(length.type), IR_TEXT(length.type), IR_TEXT(length.value));
	replace(f, length.value, f->names);
}

/* A translated pointer lasts only until the next translation, so the bytes wait in registers. */
static void copy_through_registers(struct function *f, struct ir_operand to, struct ir_operand from,
				   unsigned bytes)
{
	char type[NAME_ROOM];
	if (bytes % 16)
		snprintf(type, sizeof type, "i%u", bytes * 8);
	else
		snprintf(type, sizeof type, "<%u x i64>", bytes / 8);
	unsigned source = add_view(f, from, type, bytes, false), value = ++f->names;
	fprintf(f->body, "  %%tw.%u = load %s, %s* %%tw.%u, align 1%.*s\n", value, type, type,
		source, f->place_length, f->place);
	unsigned target = add_view(f, to, type, bytes, true);
	fprintf(f->body, "  store %s %%tw.%u, %s* %%tw.%u, align 1%.*s\n", type, value, type,
		target, f->place_length, f->place);
	f->copied = ""; /* the call itself is dropped */
}

static void rewrite_copy(struct function *f, const char *arguments)
{
	struct ir_operand to = ir_operand(arguments), from = ir_operand(ir_next(arguments));
	struct ir_operand length = ir_operand(ir_next(ir_next(arguments)));
	unsigned long bytes = constant_length(length);
	if (!may_be_paged(f, to) && !may_be_paged(f, from))
		return;
	if (bytes && bytes <= INLINE_COPY_MAX)
		copy_through_registers(f, to, from, (unsigned)bytes);
	else
		hide_length(f, length);
}

static void rewrite_fill(struct function *f, const char *arguments)
{
	struct ir_operand to = ir_operand(arguments);
	struct ir_operand length = ir_operand(ir_next(ir_next(arguments)));
	unsigned long bytes = constant_length(length);
	if (bytes && bytes <= INLINE_COPY_MAX)
		translate_operand(f, to, (unsigned)bytes, true);
	else if (may_be_paged(f, to))
		hide_length(f, length);
}

/* The code generator copies a struct that is passed by value. */
static void rewrite_arguments(struct function *f, const char *line)
{
	static const char by_value[] = " byval(";
	for (const char *at = line; (at = strstr(at, by_value)); at++) {
		const char *argument = at;
		while (!strchr(",(", argument[-1]))
			argument--;
		struct ir_operand pointer = ir_operand(argument);
		if (may_be_paged(f, pointer))
			use_local_copy(f, ir_type(at + strlen(by_value)), pointer);
	}
}

/* The code generator would expand a call of one of these into accesses that we have not seen. */
static void keep_as_call(struct function *f, const char *call)
{
	if (!strstr(call, "@memcmp(") && !strstr(call, "@bcmp(") && !strstr(call, "@mempcpy("))
		return;
	const char *metadata = strstr(call, ", !"),
		   *end = metadata ? metadata : call + strlen(call);
	fprintf(f->rewritten, "%.*s nobuiltin", (int)(end - f->copied), f->copied);
	f->copied = end;
}

static void rewrite_call(struct function *f, const char *operands)
{
	const char *intrinsic = strstr(operands, "void @llvm.");
	if (intrinsic != operands) {
		rewrite_arguments(f, operands);
		keep_as_call(f, operands);
		return;
	}
	const char *arguments = strchr(intrinsic, '(') + 1;
	struct ir_text name = { intrinsic + strlen("void @llvm."), NAME_ROOM };
	if (ir_starts(name, "memcpy.") || ir_starts(name, "memmove."))
		rewrite_copy(f, arguments);
	else if (ir_starts(name, "memset."))
		rewrite_fill(f, arguments);
	else if (ir_starts(name, "va_start"))
		translate_operand(f, ir_operand(arguments), VA_LIST_BYTES, true);
	else if (ir_starts(name, "va_copy"))
		copy_through_registers(f, ir_operand(arguments), ir_operand(ir_next(arguments)),
				       VA_LIST_BYTES);
}

static void rewrite_line(struct function *f, char **rewritten, const char *line)
{
	struct ir_instruction instruction = ir_instruction(line);
	const char *first = instruction.operands, *place = strstr(line, ", !dbg !");
	f->copied = line;
	f->place = place ? place : "";
	f->place_length = place ? 1 + (int)strcspn(place + 1, ",") : 0;

	if (ir_is(instruction.opcode, "load") || ir_is(instruction.opcode, "store")) {
		rewrite_access(f, rewritten, ir_type(first), ir_operand(ir_next(first)),
			       ir_is(instruction.opcode, "store"));
	} else if (ir_is(instruction.opcode, "cmpxchg")) {
		rewrite_access(f, rewritten, ir_type(ir_next(first)), ir_operand(first), true);
	} else if (ir_is(instruction.opcode, "atomicrmw")) {
		const char *pointer = strchr(first, ' '); /* after the name of the operation */
		rewrite_access(f, rewritten, ir_type(ir_next(first)), ir_operand(pointer), true);
	} else if (ir_is(instruction.opcode, "call")) {
		rewrite_call(f, first);
	}
	finish_line(f, rewritten);
}

static FILE *open_text(char **text, size_t *size)
{
	FILE *stream = open_memstream(text, size);
	if (!stream)
		quit(EXIT_CUBE, "out of memory");
	return stream;
}

/* The lines are those between a function's braces. Returns whether it now calls tw__copy_bytes. */
static bool rewrite_function(char *const *lines, size_t count, FILE *out)
{
	char *body, *rewritten;
	size_t body_size, rewritten_size, i = 0;
	struct function f = { .provenance = provenance_find(lines, count),
			      .locals = out,
			      .body = open_text(&body, &body_size),
			      .rewritten = open_text(&rewritten, &rewritten_size) };
	if (*lines[0] != ' ') /* the first block's label */
		fprintf(out, "%s\n", lines[i++]);
	while (i < count)
		rewrite_line(&f, &rewritten, lines[i++]);
	fclose(f.body);
	fclose(f.rewritten);
	fputs(body, out);
	free(body);
	free(rewritten);
	provenance_free(&f.provenance);
	return f.calls_copy;
}

void translate_ir(char *text, FILE *out)
{
	size_t count = 1;
	for (const char *end = text; (end = strchr(end, '\n')); end++)
		count++;
	char **lines = allocate(count, sizeof *lines);
	for (size_t i = 0; i < count; i++)
		lines[i] = strsep(&text, "\n");

	bool calls_copy = false;
	for (size_t i = 0; i < count; i++) {
		const char *line = lines[i];
		if (!strncmp(line, "attributes #", strlen("attributes #"))) {
			line = strchr(line, '{') + 2;
			fprintf(out, "%.*s" ATTRIBUTES, (int)(line - lines[i]), lines[i]);
		}
		fprintf(out, "%s\n", line);
		if (!strncmp(line, "define ", strlen("define "))) {
			size_t first = i + 1;
			while (strcmp(lines[i + 1], "}") != 0)
				i++;
			calls_copy |= rewrite_function(lines + first, i + 1 - first, out);
		}
	}
	if (calls_copy)
		fputs("declare void @tw__copy_bytes(i8*, i8*, i64)\n", out);
	free(lines);
}
