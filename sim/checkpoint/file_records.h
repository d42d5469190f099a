/* File records say how far a run's output had got at a checkpoint. Whatever came after that will be
 * made again by the run that resumes, so that run first cuts it off. */
#pragma once

#include "sim/run/outcome.h"

#define JOURNAL_ENDING ".appends" /* after the checkpoint's path */

/* These follow the output of a run. Call the second before the write is made. If it returns true,
 * the write must also wait for the third. */
void file_records_note_print(size_t size);
bool file_records_note_write(const struct file_write *write);
void file_records_sync_journal(void);

/* Puts all output so far on the disk, and adds the records to the buffer. Returns 0 or an errno. */
int file_records_pack(struct buffer *records);
/* The checkpoint at that path, with that digest in its head, is now the one to come back to. */
void file_records_saved(const char *checkpoint, uint64_t digest);

bool file_records_are_valid(struct span records);
/* Takes over a checkpoint's records, and changes nothing yet. Returns NULL, or why it cannot. */
const char *file_records_load(struct span records, const char *checkpoint, uint64_t digest);
/* Cuts the output back to the records that were loaded, unless that has been done. */
enum exit_code file_records_cut_back(void);
