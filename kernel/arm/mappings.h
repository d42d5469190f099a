/* The page tables of objects. kernel/port.h has the rest of their interface. */
#pragma once

#include <stdint.h>

void mappings_start(uint64_t memory); /* the settings' */

/* The address in the running object's space of what the model sees here, or 0 if it is not paged.
 */
uint32_t mappings_paged_address(uint32_t address);

/* Around each run of the model. */
void mappings_enter(void);
void mappings_leave(void);

/* The system call by which the library starts the event call of this number. */
void mappings_switch(uint32_t call);
