/* Turns a model's sources into a binary for MAP_MODEL, and its addresses back into names.
 * Compiled models are cached. Errors are explained on standard error before a call returns.
 */
#pragma once

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "kernel/abi/report.h"
#include "sim/base/share.h"

struct model_recipe {
	enum target target;
	const char *const *sources; /* each a C file, or a folder of .c files */
	size_t source_count;
	const char *const *flags; /* each one whole word: "-DNAME=VALUE" or "-IFOLDER" */
	size_t flag_count;
	bool legacy;      /* K&R C */
	bool unoptimized; /* for the debugger */
};

/* Both files belong to the cache: read them, and leave them there. */
struct compiled_model {
	enum target target;
	uint64_t sources; /* a digest of the user's own files and flags, the same in any release */
	char elf[PATH_MAX];    /* empty if the model came from a checkpoint */
	char binary[PATH_MAX]; /* flat; starts with struct model_header */
};

/* Returns 0 or the command's exit code: 2 if the model does not compile, 3 if a tool is missing
 * or the cache cannot be written, 130 if a tool was interrupted. */
int compile_model(const struct model_recipe *recipe, struct compiled_model *model);

/* Writes the innermost "file:line" of a failure's backtrace that is in the user's source, if any.
 */
bool source_line(const struct compiled_model *model, const struct failure *failure, char *text,
		 size_t room);

/* Writes the name of the global or static variable that holds the address, if one does. */
bool global_name(const struct compiled_model *model, uint64_t address, char *text, size_t room);

/* Writes the functions and lines of a kernel's return addresses to standard error. */
void print_backtrace(enum target target, const char *elf, const char *addresses);
