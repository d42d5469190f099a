/* Each takes the words after its name, and returns the exit code. */
#pragma once

int run_command(int count, char **words);
int image_command(int count, char **words);
int report_command(int count, char **words);
int debug_command(int count, char **words);
int build_command(int count, char **words);
int place_command(int count, char **words);
int new_command(int count, char **words);
int doctor_command(int count, char **words);
