/* Starts a TWOS model: its types, then those commands of the run file that only it can have. */
#include "lib/twos/twos.h"

bool tw__now_allowed;

static void typeinit(const struct input_command *command)
{
	const char *name = input_block_at(command->name);
	int type = tw__type_index(name);
	if (type < 0)
		tw__reject_command(command, "unknown type", name);
	if (!tw__init_type(type, input_block_at(command->text)))
		tw__reject_command(command, "there is no initType in the type", name);
}

void tw__twos_start(void)
{
	const struct input_command *commands = input_block_at(INPUT_BLOCK->commands);
	tw__add_types();
	for (const struct input_command *c = commands; c < commands + INPUT_BLOCK->command_count;
	     c++) {
		if (c->kind == COMMAND_ALLOWNOW)
			tw__now_allowed = true;
		else if (c->kind == COMMAND_PUTFILE)
			tw__putfile(c);
		else if (c->kind == COMMAND_TYPEINIT)
			typeinit(c);
	}
}
