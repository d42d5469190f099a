/* The Pi's two interrupt controllers. Each core has a local one, for its timer and its mailboxes.
 * All devices share another, whose one output goes to core 0.
 */
#pragma once

#include <stdint.h>

/* What may be pending at a core. */
#define PENDING_TIMER 0x008U
#define PENDING_DOORBELL 0x010U
#define PENDING_DEVICE 0x100U

void interrupts_start(void);         /* once, on core 0: turns every device's interrupt off */
void interrupts_join(uint32_t core); /* on each core: lets in its timer and its doorbell */
void interrupts_enable(uint32_t device_interrupt);

/* Returns what is pending, and lowers the doorbell. The other two stay up until they are served. */
uint32_t interrupts_take(uint32_t core);
void interrupts_ring_doorbell(uint32_t core);

/* The firmware keeps the other cores in wfe until this gives them a physical address to go to. The
 * caller must then execute sev. */
void interrupts_release_core(uint32_t core, uint32_t entry);
