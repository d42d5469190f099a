/* A built program: the program that MPI's ranks run, with a compiled model appended. */
#pragma once

#include "sim/base/support.h"
#include "sim/toolchain/toolchain.h"

/* The path of the bare program, or NULL after saying what to install. */
const char *mpi_runtime(void);

/* Adds the bytes of a built program, given the path of the bare one. */
void built_make(struct buffer *program, const char *runtime, const struct compiled_model *model);

bool built_open(void); /* whether this process is a built program */
/* Gives the model that built_open found, as files that last as long as the process. Returns false
 * if there is none. */
bool built_model(struct compiled_model *model);
