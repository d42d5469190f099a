/* The files that a model writes. None can lie outside the output folder. */
#pragma once

#include "sim/run/outcome.h"

/* Makes the folder and its parents if need be, or quits. Without this call, it is ".". */
void output_folder_open(const char *path);
void output_files_discard(void); /* in place of that: the model's files are not kept at all */

/* Each returns 0, or an exit code after saying why. */
enum exit_code output_file_write(const struct file_write *write);
enum exit_code output_files_close(void);

bool output_name_stays_inside(const char *name);

bool output_file_size(const char *name, uint64_t *size); /* false unless it is a regular file */
/* Each takes such a file, and sets errno if it fails. */
bool output_file_cut(const char *name, uint64_t size);
bool output_file_sync(const char *name);

/* Syncs the folder's whole file system, which is faster than syncing many files one by one. */
bool output_folder_sync(void);
bool output_file_shares_disk(const char *name); /* whether that call covers this file */
