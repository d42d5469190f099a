/* What the core calls in the folders above it, which define these functions. Those folders include
 * the core's headers, and the core includes none of theirs.
 */
#pragma once

#include "lib/core/section.h"

/* lib/heap: the address from which tw_setup's heap was never written. */
uint32_t tw__setup_heap_end(void);

/* lib/process: a process's name for a group's member, which lasts as long as the process. */
const char *tw__process_name(const char *base);
/* lib/process: a sender's name, if a message that the process can still read has it. */
const char *tw__known_sender(tw_id id);
/* lib/process: the latest arrival time of a message that the process has been shown. */
tw_time tw__process_latest_read(void);
