/* A built program: the program that MPI's ranks run, with a compiled model appended. */
#pragma once

#include "sim/toolchain/toolchain.h"

/* The path of the bare program, or NULL after saying what to install. */
const char *mpi_runtime(void);

bool built_open(void); /* whether this process is a built program */
/* After that: gives its model, as files that last as long as the process. */
bool built_model(struct compiled_model *model);
