/* Drives the compiler, the linker and objcopy. The flags that make the targets agree come from
 * share, where lib/build.mk wrote them, so a model and its library are always compiled alike.
 *
 * Each source N passes through these files of the work folder, and rewrite.h says what is changed:
 *	ARM:  N.i (preprocessed, then rewritten) -> N.o
 *	host: N.i (the same) -> N.ll (clang's IR, then rewritten) -> N.o
 */
#include "sim/toolchain/compile.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sim/base/text.h"
#include "sim/toolchain/query_use.h"
#include "sim/toolchain/rewrite.h"
#include "sim/translate/translate.h"

static int run(const struct compilation *job, struct words *command)
{
	return tool_run(command, job->work_folder, STDERR_FILENO);
}

static const char *work_file(struct compilation *job, size_t number, const char *ending)
{
	return words_add(&job->paths, "%s/%zu.%s", job->work_folder, number, ending);
}

/* The linker script knows a TWOS model's own globals by this ending. */
static const char *object_file(struct compilation *job, size_t number)
{
	return work_file(job, number, job->legacy ? "twos.o" : "o");
}

static int cannot(const char *verb, const char *path, int code)
{
	say("cannot %s %s: %s", verb, path, strerror(errno));
	return code;
}

/* C starts with an ASCII character, so in UTF-16 it has a zero byte at once, after any BOM. */
static bool is_utf16(const char *text, size_t size)
{
	return memchr(text, 0, size < 4 ? size : 4);
}

/* The copy starts with a #line, so that messages and traces name the original. */
static int write_utf8(const char *copy, const char *source, const char *text, size_t size)
{
	FILE *out = fopen(copy, "we");
	if (!out)
		return cannot("write", copy, EXIT_CUBE);
	fputs("#line 1 \"", out);
	for (const char *c = source; *c; c++)
		fprintf(out, "\\%03o", (unsigned char)*c);
	struct buffer clean = { 0 };
	bool is_text = text_decode(&clean, text, size);
	if (!is_text)
		say("%s is not a text file", source);
	fprintf(out, "\"\n%s", clean.size ? clean.bytes : "");
	buffer_free(&clean);
	if (fclose(out) != 0)
		return cannot("write", copy, EXIT_CUBE);
	return is_text ? 0 : EXIT_USAGE;
}

/* Adds a source to the command. Neither compiler reads UTF-16, so that goes as a copy in UTF-8. */
static int add_source(struct compilation *job, size_t i, struct words *command)
{
	const char *source = job->sources.items[i];
	size_t size;
	char *text = file_contents(source, &size);
	if (!text)
		return cannot("read", source, EXIT_USAGE);
	int code = 0;
	if (is_utf16(text, size)) {
		const char *copy = work_file(job, i, "c");
		code = write_utf8(copy, source, text, size);
		words_add(command, "-iquote%.*s", (int)(path_base(source) - source), source);
		source = copy;
	}
	WORDS_ADD(command, "-x", "c", source);
	free(text);
	return code;
}

/* Takes one name from a rule for make, undoing its escapes in place. */
static char *next_prerequisite(char **rest)
{
	char *in = *rest;
	while (*in == ' ' || *in == '\n' || (in[0] == '\\' && in[1] == '\n'))
		in++;
	char *name = in, *out = in;
	for (; *in && *in != ' ' && *in != '\n'; *out++ = *in++)
		if ((in[0] == '\\' && in[1] && strchr(" \t#", in[1])) ||
		    (in[0] == '$' && in[1] == '$'))
			in++;
	*rest = *in ? in + 1 : in;
	*out = '\0';
	return *name ? name : NULL;
}

static int note_headers(struct compilation *job, const char *rule_file)
{
	char *rule = file_contents(rule_file, NULL), *rest = rule;
	if (!rule)
		return cannot("read", rule_file, EXIT_CUBE);
	next_prerequisite(&rest); /* the rule's target */
	next_prerequisite(&rest); /* the source */
	for (const char *name; (name = next_prerequisite(&rest));)
		WORDS_ADD(&job->read, name);
	free(rule);
	return 0;
}

/* K&R calls often disagree with what they call, so the optimiser must not see across files. */
static bool start_compiler(const struct compilation *job, struct words *command)
{
	if (!tool_find(job->target, TOOL_COMPILER, command))
		return false;
	target_file(command, "@", job->target, "compile.flags");
	if (job->unoptimized)
		WORDS_ADD(command, "-O0", "-fno-lto");
	if (job->legacy)
		WORDS_ADD(command, "-std=gnu89", "-fcommon", "-w", "-fno-builtin", "-fno-lto",
			  "-fno-aggressive-loop-optimizations");
	else
		WORDS_ADD(command, "-std=gnu11", "-Werror=implicit-function-declaration",
			  "-Wformat");
	return true;
}

/* Starts a command that reads a source as the user wrote it. */
static int start_on_source(struct compilation *job, size_t i, struct words *command)
{
	if (!start_compiler(job, command))
		return EXIT_CUBE;
	for (size_t j = 0; j < job->flags.count; j++)
		WORDS_ADD(command, job->flags.items[j]);
	if (job->legacy) {
		words_add(command, "-isystem%s/include/twos", share_path());
		words_add(command, "-include%s/include/twos/variadic.h", share_path());
		WORDS_ADD(command, "-DTW_LEGACY");
	}
	words_add(command, "-isystem%s/include", share_path());
	words_add(command, "-isystem%s/newlib", share_path());
	int code = add_source(job, i, command);
	if (code)
		words_free(command);
	return code;
}

static int preprocess_source(struct compilation *job, size_t i)
{
	struct words command = { 0 };
	int code = start_on_source(job, i, &command);
	if (code)
		return code;
	WORDS_ADD(&job->read, job->sources.items[i]);
	WORDS_ADD(&command, "-E", "-MD", "-MT", "model", "-MF", work_file(job, i, "d"), "-o",
		  work_file(job, i, "i"));
	if (job->target == TARGET_HOST)
		WORDS_ADD(&command, "-w"); /* or emit_ir would repeat the warnings */
	code = run(job, &command);
	return code ? code : note_headers(job, work_file(job, i, "d"));
}

int preprocess_sources(struct compilation *job, digest *preprocessed)
{
	int code = 0;
	for (size_t i = 0; i < job->sources.count && !code; i++) {
		code = preprocess_source(job, i);
		digest_file(preprocessed, work_file(job, i, "i"));
	}
	return code;
}

static int rewrite_c_file(enum target target, const char *path, bool *edited)
{
	char *text = file_contents(path, NULL);
	FILE *out = text ? fopen(path, "we") : NULL;
	if (out) {
		struct c_source source;
		source_read(&source, text);
		zero_jumped_over_locals(&source);
		if (target == TARGET_ARM) {
			zero_literal_padding(&source);
			zero_alloca(&source);
		}
		source_write(&source, out);
		*edited = source.edited;
		source_free(&source);
	}
	free(text);
	return out && fclose(out) == 0 ? 0 : cannot("rewrite", path, EXIT_CUBE);
}

/* Clang's messages are better when it sees the macros, so it is given the user's own source unless
 * the preprocessed one was edited. Then it must not warn of what is harmless in a macro. */
static int emit_ir(struct compilation *job, size_t i, bool edited)
{
	struct words command = { 0 };
	if (!edited) {
		int code = start_on_source(job, i, &command);
		if (code)
			return code;
	} else if (start_compiler(job, &command)) {
		WORDS_ADD(&command, "-Qunused-arguments", "-Wno-parentheses-equality",
			  "-Wno-unused-value", "-Wno-constant-logical-operand",
			  "-Wno-tautological-compare", work_file(job, i, "i"));
	} else {
		return EXIT_CUBE;
	}
	WORDS_ADD(&command, "-S", "-emit-llvm", "-fno-lto", "-fno-discard-value-names", "-Xclang",
		  "-disable-llvm-passes", "-Xclang", "-disable-lifetime-markers", "-o",
		  work_file(job, i, "ll"));
	return run(job, &command);
}

static int rewrite_ir_file(struct compilation *job, const char *path)
{
	const char *probed = target_file(&job->paths, "", TARGET_HOST, "pointer");
	char *pointer = file_contents(probed, NULL);
	if (!pointer)
		return cannot("read", probed, EXIT_CUBE);
	char *text = file_contents(path, NULL);
	FILE *out = text ? fopen(path, "we") : NULL;
	if (out)
		rewrite_ir(text, starts_with(pointer, "ptr"), out);
	free(text);
	free(pointer);
	return out && fclose(out) == 0 ? 0 : cannot("rewrite", path, EXIT_CUBE);
}

static int compile_source(struct compilation *job, size_t i)
{
	const char *input = work_file(job, i, "i");
	bool edited = false;
	int code = rewrite_c_file(job->target, input, &edited);
	if (!code && job->target == TARGET_HOST) {
		input = work_file(job, i, "ll");
		code = emit_ir(job, i, edited);
		if (!code)
			code = rewrite_ir_file(job, input);
	}
	if (code)
		return code;
	struct words command = { 0 };
	if (!start_compiler(job, &command))
		return EXIT_CUBE;
	if (job->target == TARGET_HOST)
		WORDS_ADD(&command, "-Qunused-arguments");
	WORDS_ADD(&command, "-c", input, "-o", object_file(job, i));
	return run(job, &command);
}

/* lld takes each % in its output's path for a random digit, so it writes to a file opened here. */
static int run_linker(const struct compilation *job, struct words *command, const char *elf)
{
	if (job->target == TARGET_ARM) {
		WORDS_ADD(command, "-o", elf);
		return run(job, command);
	}
	int file = open(elf, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
	if (file < 0) {
		words_free(command);
		return cannot("write", elf, EXIT_CUBE);
	}
	WORDS_ADD(command, "-o", "-");
	int code = tool_run(command, job->work_folder, file);
	close(file);
	return code;
}

/* With a translated object, that takes the place of the model and of libwarpcube.a. */
static int start_linker(struct compilation *job, struct words *command, const char *translated)
{
	const char *to_linker = job->target == TARGET_ARM ? "-Wl," : "";
	if (!tool_find(job->target, TOOL_LINKER, command))
		return EXIT_CUBE;
	target_file(command, "@", job->target, "link.flags");
	if (job->legacy)
		words_add(command, "%s--defsym=__twos=1", to_linker);
	if (job->queries_only_at_end)
		words_add(command, "%s--defsym=tw__queries_only_at_end=1", to_linker);
	WORDS_ADD(command, "-T");
	words_add(command, "%s/model.ld", share_path());
	if (translated)
		WORDS_ADD(command, translated);
	for (size_t i = 0; i < job->sources.count && !translated; i++)
		WORDS_ADD(command, object_file(job, i));
	words_add(command, "%s--whole-archive", to_linker);
	target_file(command, "", job->target, "compiled.a");
	if (!translated)
		target_file(command, "", job->target, "libwarpcube.a");
	if (job->legacy)
		target_file(command, "", job->target, "libtwos.a");
	words_add(command, "%s--no-whole-archive", to_linker);
	words_add(command, "%s--start-group", to_linker);
	target_file(command, "", job->target, "libc.a");
	target_file(command, "", job->target, "libgcc.a");
	words_add(command, "%s--end-group", to_linker);
	return 0;
}

/* Has the linker join the model and the library into one module of IR, and not compile it. */
static int merge_modules(struct compilation *job, const char *merged)
{
	struct words command = { 0 };
	if (start_linker(job, &command, NULL))
		return EXIT_CUBE;
	WORDS_ADD(&command, "--plugin-opt=emit-llvm");
	return run_linker(job, &command, merged);
}

/* Runs the compiler on IR. The options end with a NULL. */
static int compile_ir(struct compilation *job, const char *const *options)
{
	struct words command = { 0 };
	if (!start_compiler(job, &command))
		return EXIT_CUBE;
	WORDS_ADD(&command, "-fno-lto", "-Qunused-arguments");
	words_add_each(&command, options);
	return run(job, &command);
}

static int translate_ir_file(const char *path)
{
	char *text = file_contents(path, NULL);
	FILE *out = text ? fopen(path, "we") : NULL;
	if (out)
		translate_ir(text, out);
	free(text);
	return out && fclose(out) == 0 ? 0 : cannot("rewrite", path, EXIT_CUBE);
}

/* The steps of link-time optimisation are taken one by one on the host, so that the accesses can be
 * translated between the optimiser and the code generator. Merging the ends of blocks would lose
 * the line of a failure. */
static int optimise_and_translate(struct compilation *job, const char *object)
{
	const char *merged = words_add(&job->paths, "%s/all.bc", job->work_folder);
	const char *ir = words_add(&job->paths, "%s/all.ll", job->work_folder);
	const char *const optimise[] = { "-S", "-emit-llvm", merged, "-o", ir, NULL };
	const char *const generate[] = { "-Xclang", "-disable-llvm-passes",
					 "-mllvm",  "-enable-tail-merge=false",
					 "-c",      ir,
					 "-o",      object,
					 NULL };
	int code = merge_modules(job, merged);
	if (!code)
		code = compile_ir(job, optimise);
	if (!code)
		code = translate_ir_file(ir);
	return code ? code : compile_ir(job, generate);
}

static int link_objects(struct compilation *job, const char *elf)
{
	struct words command = { 0 };
	const char *translated = NULL;
	int code = 0;
	if (job->target == TARGET_HOST) {
		translated = words_add(&job->paths, "%s/all.o", job->work_folder);
		code = optimise_and_translate(job, translated);
	}
	if (!code)
		code = start_linker(job, &command, translated);
	return code ? code : run_linker(job, &command, elf);
}

static int write_flat_binary(struct compilation *job, const char *elf)
{
	struct words command = { 0 };
	if (!tool_find(job->target, TOOL_OBJCOPY, &command))
		return EXIT_CUBE;
	WORDS_ADD(&command, "-O", "binary", elf);
	words_add(&command, "%s/model.bin", job->work_folder);
	int code = run(job, &command);
	return code == EXIT_USAGE ? EXIT_CUBE : code;
}

static int find_query_use(struct compilation *job)
{
	char **texts = allocate(job->sources.count, sizeof *texts);
	int code = 0;
	for (size_t i = 0; i < job->sources.count && !code; i++) {
		texts[i] = file_contents(work_file(job, i, "i"), NULL);
		if (!texts[i])
			code = cannot("read", work_file(job, i, "i"), EXIT_CUBE);
	}
	job->queries_only_at_end = !code && !may_query_during_run(texts, job->sources.count);
	for (size_t i = 0; i < job->sources.count; i++)
		free(texts[i]);
	free(texts);
	return code;
}

int compile_sources(struct compilation *job)
{
	const char *elf = words_add(&job->paths, "%s/model.elf", job->work_folder);
	int code = find_query_use(job);
	for (size_t i = 0; i < job->sources.count && !code; i++)
		code = compile_source(job, i);
	if (!code)
		code = link_objects(job, elf);
	return code ? code : write_flat_binary(job, elf);
}
