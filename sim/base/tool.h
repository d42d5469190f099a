/* Finds and runs compilers and binutils, with no shell in between. */
#pragma once

#include <signal.h>

#include "sim/base/share.h"
#include "sim/base/string_list.h"
#include "sim/base/support.h"

/* The first three are in the order of the lines of share/TARGET/tools. */
enum tool {
	TOOL_COMPILER,
	TOOL_LINKER,
	TOOL_OBJCOPY,
	TOOL_ADDR2LINE,
	TOOL_NM
};

/* The name of the tool that this build was made with, kept in words; NULL if share is damaged. */
const char *tool_name(enum target target, enum tool tool, struct words *words);
const char *tool_package(enum target target, enum tool tool, const char *name); /* on Debian */

/* Starts a command with the tool's path. If it is missing, says what to install and fails. */
bool tool_find(enum target target, enum tool tool, struct words *command);
bool tool_search(const char *name, struct words *command); /* the same for any name, silently */

/* Holds back the signals that end the command, until the caller restores the earlier mask. */
sigset_t tool_hold_signals(void);

/* Runs a command, and frees it. The tool's temporary files go to folder, if there is one, and its
 * standard output to the descriptor. Returns 0, EXIT_USAGE if the tool fails, EXIT_CUBE or
 * EXIT_INTERRUPTED. An interrupted tool is ended. */
int tool_run(struct words *command, const char *folder, int output);

/* Runs a command, frees it and returns the lines that it printed, or none if it failed. */
struct words tool_output(struct words *command);
