/* libFuzzer: a run file is refused with a line and a cause, or its commands are safe to pack. */
#include <assert.h>
#include <math.h>
#include <string.h>

#include "kernel/abi/batch.h"
#include "sim/launch/run_file.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check(const struct input_command *command, const struct buffer *texts)
{
	assert(command->line >= 1 && isfinite(command->time));
	assert(command->name < texts->size && command->text < texts->size);
	if (command->kind == COMMAND_OBCREATE || command->kind == COMMAND_TELL)
		assert(texts->bytes[command->name] &&
		       strlen(texts->bytes + command->name) < NAME_BYTES);
	if (command->kind == COMMAND_TELL)
		assert(strlen(texts->bytes + command->text) < MESSAGE_MAX);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct run_file file;
	if (run_file_parse(&file, (const char *)data, size)) {
		const struct input_command *commands = (const void *)file.commands.bytes;
		for (size_t i = 0; i < file.commands.size / sizeof *commands; i++)
			check(&commands[i], &file.texts);
		assert(!isnan(file.cutoff));
	} else {
		assert(file.error[0] && file.error_line >= 1 && file.error_line <= size + 1);
	}
	run_file_free(&file);
	return 0;
}
