/* A swap file as a node's disk. The host's own cache already makes it asynchronous, so a transfer
 * is done as soon as it starts.
 */
#pragma once

#include "kernel/port.h"

void disk_open(int file);
void disk_start_at_once(struct transfer *transfer);
struct transfer *disk_take_finished(void);
bool disk_has_news(void);
