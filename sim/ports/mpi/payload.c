/* Gives every rank the boot payload. The ranks of one machine keep a large one in the same memory.
 *
 * Each of them still takes part in the broadcast, and so writes the same bytes to the same place.
 * That needs no further agreement: a rank has the whole payload when its own part is done.
 */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sim/base/host.h"
#include "sim/base/support.h"
#include "sim/ports/mpi/rank.h"

#define SHARE_FROM (16U << 20) /* bytes */

/* How to open the file of a machine's first rank, and know that it is the right one. */
struct shared_file {
	int process, descriptor;
	uint64_t device, inode;
};

/* Returns -1 where a rank cannot reach the file, as from another container. */
static int open_shared_file(size_t size)
{
	struct shared_file shared = { getpid(), -1, 0, 0 };
	struct stat status;
	int place;
	MPI_Comm_rank(world.machine, &place);
	if (!place && (shared.descriptor = host_shared_memory(size)) >= 0 &&
	    fstat(shared.descriptor, &status) == 0) {
		shared.device = status.st_dev;
		shared.inode = status.st_ino;
	}
	MPI_Bcast(&shared, sizeof shared, MPI_BYTE, 0, world.machine);
	if (!place)
		return shared.descriptor;
	char path[64];
	snprintf(path, sizeof path, HOST_FILE_OF, shared.process, shared.descriptor);
	bool same = stat(path, &status) == 0 && status.st_dev == shared.device &&
		    status.st_ino == shared.inode;
	return same ? open(path, O_RDWR | O_CLOEXEC) : -1;
}

/* The first page holds the settings, which each rank adjusts, so it stays private. The file stays
 * open for ranks that have yet to find it. */
static void *room_for(size_t size)
{
	const int access = PROT_READ | PROT_WRITE;
	int file = size < SHARE_FROM ? -1 : open_shared_file(size);
	void *room = file < 0 ? MAP_FAILED : mmap(NULL, size, access, MAP_SHARED, file, 0);
	if (room != MAP_FAILED)
		room = mmap(room, sizeof(struct boot_payload), access,
			    MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
	return room == MAP_FAILED ? allocate(1, size) : room;
}

struct boot_payload *payload_distribute(const struct boot_payload *original)
{
	uint64_t size = original ? original->size : 0;
	broadcast(&size, sizeof size);
	if (!size)
		supervisor_leave();
	struct boot_payload *payload = room_for(size);
	if (original)
		memcpy(payload, original, size);
	broadcast(payload, size);
	return payload;
}
