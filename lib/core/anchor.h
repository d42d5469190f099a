/* The flags of a packed state that only the library reads. */
#pragma once

#include "kernel/abi/topology.h"

#define PACKED_WAITING 128U /* it is a process that has not returned */
#define PACKED_EXTRAS 256U  /* it has used timers, deadlines or tw_spawn */
#define PACKED_ALARM 512U   /* a timer or a deadline is pending */
#define PACKED_HAS_MORE (PACKED_PROMISED | PACKED_ASKS | PACKED_EXTRAS)
