/* The calls of kernel/port.h on the host. Most go through the running port's table. */
#include "sim/ports/machine.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "kernel/abi/map.h"
#include "net/shm/shm.h"
#include "sim/base/host.h"
#include "sim/base/support.h"

const struct machine *machine;

void file_transfer(int file, uint64_t offset, struct transfer *transfer)
{
	char *frame = transfer->frame;
	off_t at = (off_t)(offset + (uint64_t)transfer->block * PAGE_BYTES);
	transfer->error = NULL;
	for (size_t done = 0; done < PAGE_BYTES && !transfer->error;) {
		ssize_t count =
			transfer->write
				? pwrite(file, frame + done, PAGE_BYTES - done, at + (off_t)done)
				: pread(file, frame + done, PAGE_BYTES - done, at + (off_t)done);
		if (count > 0)
			done += (size_t)count;
		else if (count == 0 || errno != EINTR)
			transfer->error = count ? strerror(errno) : "the file is too short";
	}
}

void *port_reserve(size_t bytes)
{
	void *memory = host_lazy_memory(NULL, bytes);
	if (!memory)
		fatal("cannot reserve %zu bytes: %s", bytes, strerror(errno));
	return memory;
}

uint64_t port_clock(void)
{
	return machine->clock();
}

void port_sleep(uint64_t deadline)
{
	machine->sleep(deadline);
}

enum ending port_run(struct trap_handlers *handlers, struct trap *trap)
{
	return machine->run(handlers, trap);
}

void port_disk_start(struct transfer *transfer)
{
	machine->disk_start(transfer);
}

struct transfer *port_disk_finished(void)
{
	return machine->disk_finished();
}

bool port_fully_linked(void)
{
	return machine->fully_linked;
}

struct link *port_link(uint32_t neighbour)
{
	return machine->link(neighbour);
}

void port_report(const void *bytes, size_t size)
{
	machine->report(bytes, size);
}

void port_read_saved(void *bytes, size_t size)
{
	(machine->read_saved ? machine->read_saved : shm_read_restore)(bytes, size);
}

/* Only node 0 asks, and on every platform that has the launcher's shared memory. */
uint32_t port_checkpoints_asked(void)
{
	return shm_checkpoints_asked();
}

bool port_interrupted(void)
{
	return machine->interrupted();
}

void port_halt(void)
{
	if (machine->halt)
		machine->halt();
	_exit(EXIT_CUBE);
}
