/* The page tables of objects. kernel/port.h has the rest of their interface. */
#pragma once

#include <stdint.h>

void mappings_start(uint64_t memory); /* the settings' */

/* Around each run of the model. */
void mappings_enter(void);
void mappings_leave(void);

/* The system call by which the library starts the event call of this number. */
void mappings_switch(uint32_t call);
