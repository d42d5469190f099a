/* The record of a check, for the programs that run one. check.h says what it is for. */
#pragma once

#include <stdint.h>

void record_start(uint64_t seed);
void record_print(int (*print)(const char *format, ...));
