/* The part of the port that only a launcher could give meaning to. */
#include "kernel/port.h"

/* No signal reaches a board. */
uint32_t port_checkpoints_asked(void)
{
	return 0;
}
