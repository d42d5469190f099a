/* Packs the boot payload: the compiled model, and an input block of parameters, input files and
 * run-file commands. The input block's bytes depend only on what decides a run's output. */
#include "sim/launch/pack.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "kernel/abi/large.h"
#include "sim/base/interrupt.h"
#include "sim/launch/built.h"
#include "sim/launch/bundled.h"
#include "sim/launch/mistakes.h"
#include "sim/launch/placement.h"
#include "sim/launch/run_file.h"

#define ARRAY_ALIGNMENT 8

static uint32_t add_text(struct buffer *input_block, const char *text, size_t length)
{
	size_t offset = buffer_add(input_block, text, length);
	buffer_add(input_block, "", 1);
	return (uint32_t)offset;
}

static uint32_t add_base_name(struct buffer *input_block, const char *path)
{
	return add_text(input_block, path_base(path), strlen(path_base(path)));
}

static uint32_t add_array(struct buffer *input_block, const void *array, size_t size)
{
	buffer_align(input_block, ARRAY_ALIGNMENT);
	return (uint32_t)buffer_add(input_block, array, size);
}

static void check_size(const struct buffer *input_block)
{
	if (input_block->size > MAP_LARGE_INPUTS_SIZE)
		quit(EXIT_USAGE, "the inputs and the run file together exceed the limit of 2 GiB");
}

static void check_fits_target(const struct buffer *input_block, enum target target)
{
	if (target == TARGET_ARM && input_block->size > (size_t)MAP_INPUTS_SIZE)
		quit(EXIT_USAGE,
		     "the inputs and the run file together exceed a booted node's limit of %u MiB: "
		     "--on native allows 2 GiB",
		     MAP_INPUTS_SIZE / MIB);
}

static void pack_params(struct buffer *input_block, struct input_block *head,
			const struct words *params)
{
	struct input_param packed[PARAMS_MAX];
	for (size_t i = 0; i < params->count; i++) {
		const char *key = params->items[i], *value = strchr(key, '=') + 1;
		packed[i].key = add_text(input_block, key, (size_t)(value - key - 1));
		packed[i].value = add_text(input_block, value, strlen(value));
	}
	head->params = add_array(input_block, packed, params->count * sizeof *packed);
	head->param_count = (uint32_t)params->count;
}

static void check_base_name(const struct words *inputs, size_t i)
{
	for (size_t earlier = 0; earlier < i; earlier++)
		if (!strcmp(path_base(inputs->items[earlier]), path_base(inputs->items[i])))
			quit(EXIT_USAGE,
			     "the inputs %s and %s share a base name, by which the model opens "
			     "them",
			     inputs->items[earlier], inputs->items[i]);
}

/* The name is already in the input block. */
static void pack_file(struct buffer *input_block, struct buffer *files, uint32_t name,
		      const char *path)
{
	struct input_file file = { .name = name, .data = add_array(input_block, "", 0) };
	buffer_add_file(input_block, "input", path, MAP_LARGE_INPUTS_SIZE - MIB);
	file.size = (uint32_t)input_block->size - file.data;
	buffer_add(input_block, "", 1);
	buffer_add(files, &file, sizeof file);
	check_size(input_block);
}

static void pack_inputs(struct buffer *input_block, struct buffer *files,
			const struct words *inputs)
{
	for (size_t i = 0; i < inputs->count; i++) {
		char room[PATH_MAX];
		pack_file(input_block, files, add_base_name(input_block, inputs->items[i]),
			  locate_input(inputs->items[i], room));
		check_base_name(inputs, i);
	}
}

/* TWOS looked in the current folder. A file that is not there may lie beside the run file. */
static void pack_getfile(struct buffer *input_block, struct buffer *files,
			 const struct input_command *command, const char *run_file)
{
	struct words texts = { 0 };
	const char *name = input_block->bytes + command->name;
	const char *path = words_add(&texts, "%s", input_block->bytes + command->text);
	const char *beside =
		words_add(&texts, "%.*s%s", (int)(path_base(run_file) - run_file), run_file, path);
	const struct input_file *earlier = (const void *)files->bytes;
	for (size_t i = 0; i < files->size / sizeof *earlier; i++)
		if (!strcmp(input_block->bytes + earlier[i].name, name))
			quit(EXIT_USAGE, "%s:%u: an input is already named \"%s\"", run_file,
			     command->line, name);
	if (access(path, F_OK) != 0 && access(beside, F_OK) == 0)
		path = beside;
	if (access(path, R_OK) != 0)
		quit(EXIT_USAGE, "%s:%u: cannot read %s: %s", run_file, command->line, path,
		     strerror(errno));
	pack_file(input_block, files, command->name, path);
	words_free(&texts);
}

static void read_run_file(struct run_file *file, const char *path)
{
	char room[PATH_MAX];
	struct buffer bytes = { 0 };
	buffer_add_file(&bytes, "run file", locate_input(path, room), (size_t)MAP_INPUTS_SIZE);
	bool good = run_file_parse(file, bytes.bytes, bytes.size);
	buffer_free(&bytes);
	if (!good)
		quit(EXIT_USAGE, "%s:%u: %s", path, file->error_line, file->error);
	if (file->ignored.size)
		say("note: %s: commands that tuned TWOS have no effect here: %s", path,
		    file->ignored.bytes);
}

static void pack_run_file(struct buffer *input_block, struct input_block *head,
			  struct buffer *files, const char *path)
{
	struct run_file file;
	read_run_file(&file, path);
	uint32_t texts = add_text(input_block, file.texts.bytes, file.texts.size);
	struct input_command *commands = (void *)file.commands.bytes;
	head->command_count = (uint32_t)(file.commands.size / sizeof *commands);
	for (uint32_t i = 0; i < head->command_count; i++) {
		commands[i].name += texts;
		commands[i].text += texts;
		if (commands[i].kind == COMMAND_GETFILE)
			pack_getfile(input_block, files, &commands[i], path);
	}
	head->commands = add_array(input_block, commands, file.commands.size);
	head->run_file = add_base_name(input_block, path);
	head->until = file.cutoff;
	run_file_free(&file);
}

static void pack_input_block(struct buffer *input_block, const struct options *options)
{
	struct input_block head = { .seed = options->seed, .until = INFINITY };
	buffer_add(input_block, &head, sizeof head);
	head.run_file = add_text(input_block, "", 0);
	pack_params(input_block, &head, &options->params);
	struct buffer files = { 0 };
	pack_inputs(input_block, &files, &options->inputs);
	if (options->config)
		pack_run_file(input_block, &head, &files, options->config);
	head.files = add_array(input_block, files.size ? files.bytes : "", files.size);
	head.file_count = (uint32_t)(files.size / sizeof(struct input_file));
	buffer_free(&files);
	if (!isnan(options->until))
		head.until = options->until;
	check_size(input_block);
	check_fits_target(input_block, options->platform->target);
	head.large = input_block->size > (size_t)MAP_INPUTS_SIZE;
	memcpy(input_block->bytes, &head, sizeof head);
}

static int compile(const struct options *options, const char *path, struct compiled_model *model)
{
	struct words sources = { 0 };
	WORDS_ADD(&sources, path);
	for (size_t i = 0; i < options->sources.count; i++) {
		refuse_unless_c(options->sources.items[i], false);
		WORDS_ADD(&sources, options->sources.items[i]);
	}
	struct model_recipe recipe = {
		.target = options->platform->target,
		.sources = (const char *const *)sources.items,
		.source_count = sources.count,
		.flags = (const char *const *)options->flags.items,
		.flag_count = options->flags.count,
		.legacy = options->legacy,
		.unoptimized = options->debug,
	};
	int code = compile_model(&recipe, model);
	note_likely_mistakes(options, !code);
	words_free(&sources);
	return code;
}

struct boot_payload *pack_payload(const struct options *options, struct span model,
				  struct span input_block)
{
	struct boot_payload head = { .magic = PAYLOAD_MAGIC, .settings = options->settings };
	struct span placement = placement_of(options);
	struct buffer payload = { 0 };
	buffer_add(&payload, &head, sizeof head);
	buffer_align(&payload, PAGE_BYTES);
	head.placement = (uint32_t)buffer_add(&payload, placement.bytes, placement.size);
	head.placement_size = (uint32_t)placement.size;
	buffer_align(&payload, PAGE_BYTES);
	head.model = (uint32_t)buffer_add(&payload, model.bytes, model.size);
	head.model_size = (uint32_t)model.size;
	buffer_align(&payload, PAGE_BYTES);
	head.input_block = (uint32_t)buffer_add(&payload, input_block.bytes, input_block.size);
	head.input_block_size = (uint32_t)input_block.size;
	buffer_align(&payload, PAGE_BYTES);
	head.size = (uint32_t)payload.size;
	return memcpy(payload.bytes, &head, sizeof head);
}

int pack_launch(const struct options *options, struct launch *launch)
{
	char room[PATH_MAX];
	*launch = (struct launch){ 0 };
	bool built = built_model(&launch->model);
	const char *model = built ? NULL : locate_model(options->model, room);
	struct buffer input_block = { 0 }, binary = { 0 };
	pack_input_block(&input_block, options);
	placement_of(options);
	interrupts_catch(); /* no sooner, so that Ctrl-C still ends the reading of a pipe */
	int code = built ? 0 : compile(options, model, &launch->model);
	if (!code) {
		buffer_add_file(&binary, "compiled model", launch->model.binary,
				(size_t)MAP_MODEL_SIZE);
		launch->payload = pack_payload(options, span_of(&binary), span_of(&input_block));
	}
	buffer_free(&binary);
	buffer_free(&input_block);
	return code;
}
