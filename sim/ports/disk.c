/* The disk of the native and MPI ports. */
#include "sim/ports/disk.h"

#include "sim/ports/machine.h"

static int swap;
static struct transfer *finished[TRANSFERS_MAX];
static uint32_t finished_count;

void disk_open(int file)
{
	swap = file;
}

void disk_start_at_once(struct transfer *transfer)
{
	file_transfer(swap, 0, transfer);
	finished[finished_count++] = transfer;
}

struct transfer *disk_take_finished(void)
{
	return finished_count ? finished[--finished_count] : NULL;
}

bool disk_has_news(void)
{
	return finished_count;
}
