/* The ledger: how far a run's output had got at a checkpoint. Whatever came after that will be made
 * again by the run that resumes, so that run first cuts it off.
 */
#pragma once

#include "sim/launch/outcome.h"

/* While a run goes on. Call the second before the write. */
void ledger_note_print(size_t size);
void ledger_note_write(const struct file_write *write);

/* Puts all output so far on the disk, and adds the ledger to the buffer. Returns 0 or an errno. */
int ledger_record(struct buffer *ledger);
/* The checkpoint at that path, with that digest in its head, is now the one to come back to. */
void ledger_saved(const char *checkpoint, uint64_t digest);

bool ledger_is_sound(struct span ledger);
/* Takes over a checkpoint's ledger, and changes nothing yet. Returns NULL, or why it cannot. */
const char *ledger_load(struct span ledger, const char *checkpoint, uint64_t digest);
/* Cuts the output back to the ledger that was loaded, unless that is done. */
enum exit_code ledger_cut_back(void);
