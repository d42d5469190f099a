/* Each takes the words after its name, and returns the exit code. */
#pragma once

#include <stdio.h>

#include "sim/base/string_list.h"

int run_command(int count, char **words);
int image_command(int count, char **words);
int report_command(int count, char **words);
int sweep_command(int count, char **words);
int debug_command(int count, char **words);
int build_command(int count, char **words);
int place_command(int count, char **words);
int new_command(int count, char **words);
int doctor_command(int count, char **words);

/* run.c: the steps of a sweep's child processes (sim/sweep/sweep.h). */
int compile_for_sweep(const struct words *words);
int run_for_sweep(const struct words *words, FILE *summaries);
