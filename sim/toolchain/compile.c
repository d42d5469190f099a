/* Drives the compiler, the linker and objcopy. The flags that make the targets agree come from
 * share, where lib/build.mk wrote them, so a model and its library are always compiled alike.
 */
#include "sim/toolchain/compile.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sim/base/text.h"

static int run(const struct compilation *job, struct words *command)
{
	return tool_run(command, job->workplace, STDERR_FILENO);
}

static const char *work_file(struct compilation *job, size_t number, const char *ending)
{
	return words_add(&job->paths, "%s/%zu.%s", job->workplace, number, ending);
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

/* C starts with an ASCII character, so in UTF-16 it has a zero byte at once, after any mark. */
static bool is_wide(const char *text, size_t size)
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

/* Adds a source to the command, or a copy of it if it is in UTF-16, which neither compiler reads.
 */
static int add_source(struct compilation *job, size_t i, struct words *command)
{
	const char *source = job->sources.items[i];
	size_t size;
	char *text = file_contents(source, &size);
	if (!text)
		return cannot("read", source, EXIT_USAGE);
	WORDS_ADD(&job->read, source);
	int code = 0;
	if (is_wide(text, size)) {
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

static int first_half(struct compilation *job, size_t i, const char *halfway)
{
	struct words command = { 0 };
	if (!start_compiler(job, &command))
		return EXIT_CUBE;
	for (size_t j = 0; j < job->flags.count; j++)
		WORDS_ADD(&command, job->flags.items[j]);
	if (job->legacy) {
		words_add(&command, "-isystem%s/include/twos", share_path());
		words_add(&command, "-include%s/include/twos/variadic.h", share_path());
		WORDS_ADD(&command, "-DTW_LEGACY");
	}
	words_add(&command, "-isystem%s/include", share_path());
	words_add(&command, "-isystem%s/newlib", share_path());
	WORDS_ADD(&command, "-MD", "-MT", "model", "-MF", work_file(job, i, "d"), "-o", halfway);
	if (job->target == TARGET_ARM)
		WORDS_ADD(&command, "-E");
	else
		WORDS_ADD(&command, "-S", "-emit-llvm", "-fno-lto", "-fno-discard-value-names",
			  "-Xclang", "-disable-llvm-passes", "-Xclang",
			  "-disable-lifetime-markers");
	int code = add_source(job, i, &command);
	if (!code)
		code = run(job, &command);
	words_free(&command);
	return code ? code : note_headers(job, work_file(job, i, "d"));
}

static int level(enum target target, const char *halfway)
{
	char *text = file_contents(halfway, NULL);
	FILE *out = text ? fopen(halfway, "we") : NULL;
	if (out)
		(target == TARGET_ARM ? level_c : level_ir)(text, out);
	free(text);
	return out && fclose(out) == 0 ? 0 : cannot("rewrite", halfway, EXIT_CUBE);
}

static int compile_source(struct compilation *job, size_t i)
{
	const char *halfway = work_file(job, i, job->target == TARGET_ARM ? "i" : "ll");
	int code = first_half(job, i, halfway);
	if (!code)
		code = level(job->target, halfway);
	if (code)
		return code;
	struct words command = { 0 };
	if (!start_compiler(job, &command))
		return EXIT_CUBE;
	if (job->target == TARGET_HOST)
		WORDS_ADD(&command, "-Qunused-arguments");
	WORDS_ADD(&command, "-c", halfway, "-o", object_file(job, i));
	return run(job, &command);
}

static int link_objects(struct compilation *job, const char *elf)
{
	struct words command = { 0 };
	const char *to_linker = job->target == TARGET_ARM ? "-Wl," : "";
	if (!tool_find(job->target, TOOL_LINKER, &command))
		return EXIT_CUBE;
	target_file(&command, "@", job->target, "link.flags");
	if (job->legacy)
		words_add(&command, "%s--defsym=__twos=1", to_linker);
	WORDS_ADD(&command, "-o", elf, "-T");
	words_add(&command, "%s/model.ld", share_path());
	for (size_t i = 0; i < job->sources.count; i++)
		WORDS_ADD(&command, object_file(job, i));
	words_add(&command, "%s--whole-archive", to_linker);
	target_file(&command, "", job->target, "libwarpcube.a");
	if (job->legacy)
		target_file(&command, "", job->target, "libtwos.a");
	words_add(&command, "%s--no-whole-archive", to_linker);
	words_add(&command, "%s--start-group", to_linker);
	target_file(&command, "", job->target, "libc.a");
	target_file(&command, "", job->target, "libgcc.a");
	words_add(&command, "%s--end-group", to_linker);
	return run(job, &command);
}

static int flatten(struct compilation *job, const char *elf)
{
	struct words command = { 0 };
	if (!tool_find(job->target, TOOL_OBJCOPY, &command))
		return EXIT_CUBE;
	WORDS_ADD(&command, "-O", "binary", elf);
	words_add(&command, "%s/model.bin", job->workplace);
	int code = run(job, &command);
	return code == EXIT_USAGE ? EXIT_CUBE : code;
}

int compile_sources(struct compilation *job)
{
	const char *elf = words_add(&job->paths, "%s/model.elf", job->workplace);
	int code = 0;
	for (size_t i = 0; i < job->sources.count && !code; i++)
		code = compile_source(job, i);
	if (!code)
		code = link_objects(job, elf);
	return code ? code : flatten(job, elf);
}
