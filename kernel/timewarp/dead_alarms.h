/* Frees the alarms of cancelled timers, once the cancellation has committed. */
#pragma once

#include "kernel/timewarp/timewarp.h"

void sweep_dead_alarms(struct timewarp *warp); /* after fossil collection */
