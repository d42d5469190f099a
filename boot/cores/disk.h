/* The pager's disk on every core: an equal share of the card's swap partition, which core 0 serves.
 */
#pragma once

#include "drivers/sd/swap.h"

extern struct sd_swap card_swap; /* core 0's */

/* On core 0. Returns NULL, or what is wrong with the card. */
const char *disk_open(void);
uint64_t disk_share(void); /* the bytes that each core may use */

/* On core 0: starts the transfers that have been asked for, and answers those that have finished.
 */
void disk_serve(void);

/* Before a sleep. Returns when the sleep must end, so that the card is kept working. */
uint64_t disk_rest(uint64_t deadline);
bool disk_has_finished(void); /* whether port_disk_finished would return a transfer */
