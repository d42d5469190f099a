/* UNWRITTEN() stands where a lab wants your code, and ends the run if it is reached. */
#pragma once

#ifdef __arm__
#include "kernel/port.h"
#define UNWRITTEN() fatal("%s in %s is not written yet", __func__, __FILE__)
#else
/* fatal() speaks through a ring, which may be what is missing. */
_Noreturn void unwritten(const char *function, const char *file);
#define UNWRITTEN() unwritten(__func__, __FILE__)
#endif

/* Some names have no use until then. */
#pragma GCC diagnostic ignored "-Wunused-parameter"
#pragma GCC diagnostic ignored "-Wunused-function"
#pragma GCC diagnostic ignored "-Wunused-variable"
