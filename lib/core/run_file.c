/* Carries out a run file, which the launcher has parsed into the input block. Its objects are added
 * before tw_setup runs and its messages are sent after, so each can refer to the other's objects.
 */
#include <string.h>

#include "lib/core/library.h"

#pragma weak tw__twos_start

_Noreturn void tw__reject_command(const struct input_command *command, const char *cause,
				  const char *name)
{
	tw_reject("%s:%lu: %s \"%s\"", (const char *)input_block_at(INPUT_BLOCK->run_file),
		  (unsigned long)command->line, cause, name);
}

void tw__run_file_create(void)
{
	const struct input_command *commands = input_block_at(INPUT_BLOCK->commands);
	if (tw__twos_start)
		tw__twos_start();
	for (const struct input_command *c = commands; c < commands + INPUT_BLOCK->command_count;
	     c++) {
		if (!tw__twos_start && (c->kind == COMMAND_PUTFILE || c->kind == COMMAND_TYPEINIT))
			tw__reject_command(c, "only a model run with --legacy can have",
					   c->kind == COMMAND_PUTFILE ? "putfile" : "typeinit");
		if (c->kind != COMMAND_OBCREATE)
			continue;
		if (tw__type_index(input_block_at(c->text)) < 0)
			tw__reject_command(c, "unknown type", input_block_at(c->text));
		tw_place(tw_add(input_block_at(c->name), input_block_at(c->text)),
			 (uint32_t)c->number);
	}
}

void tw__run_file_tell(void)
{
	const struct input_command *commands = input_block_at(INPUT_BLOCK->commands);
	for (const struct input_command *c = commands; c < commands + INPUT_BLOCK->command_count;
	     c++) {
		if (c->kind != COMMAND_TELL)
			continue;
		const char *text = input_block_at(c->text);
		tw_id to = tw_find(input_block_at(c->name));
		if (!topology_object(&tw__topology, to))
			tw__reject_command(c, "no object is named", input_block_at(c->name));
		tw_send(to, c->time, c->number, text, strlen(text) + 1);
	}
}
