/* Sends bytes from rank 0 to all ranks, down the cube's spanning tree.
 *
 * It is not MPI_Ibcast, because every rank must make the same collective calls in the same order,
 * and one that fails while it loads a checkpoint stops early. Plain messages can be discarded.
 */
#include "net/cube.h"
#include "sim/base/support.h"
#include "sim/ports/mpi/rank.h"

#define PIECE_BYTES (1U << 20)

static MPI_Request sends[DIMENSIONS_MAX];
static uint32_t sends_pending;

static bool sends_are_done(void)
{
	for (int done = true; sends_pending; sends_pending--) {
		MPI_Test(&sends[sends_pending - 1], &done, MPI_STATUS_IGNORE);
		if (!done)
			return false;
	}
	return true;
}

/* Returns false if no piece has begun to arrive. The sender of one that has is sure to finish. */
static bool receive_piece(void *bytes, size_t room)
{
	int parent = (int)cube_parent((uint32_t)world.rank), there, done = false;
	MPI_Request receive;
	MPI_Iprobe(parent, TAG_BROADCAST, MPI_COMM_WORLD, &there, MPI_STATUS_IGNORE);
	if (!there)
		return false;
	MPI_Irecv(bytes, (int)room, MPI_BYTE, parent, TAG_BROADCAST, MPI_COMM_WORLD, &receive);
	for (uint64_t since = wall_clock();; supervisor_nap(since, UINT64_MAX)) {
		MPI_Test(&receive, &done, MPI_STATUS_IGNORE);
		if (done)
			return true;
	}
}

static void pass_piece(void *bytes, size_t size)
{
	uint64_t since = wall_clock();
	for (; world.rank && !receive_piece(bytes, size); supervisor_nap(since, UINT64_MAX))
		supervisor_poll(false);
	sends_pending = cube_children((uint32_t)world.rank, (uint32_t)world.size);
	for (uint32_t d = 0; d < sends_pending; d++)
		MPI_Issend(bytes, (int)size, MPI_BYTE, world.rank + (1 << d), TAG_BROADCAST,
			   MPI_COMM_WORLD, &sends[d]);
	for (since = wall_clock(); !sends_are_done(); supervisor_nap(since, UINT64_MAX))
		supervisor_poll(false);
}

void broadcast(void *bytes, size_t size)
{
	for (size_t at = 0; at < size; at += PIECE_BYTES)
		pass_piece((char *)bytes + at, size - at < PIECE_BYTES ? size - at : PIECE_BYTES);
}

bool broadcast_discard(void)
{
	static char piece[PIECE_BYTES];
	while (world.rank && receive_piece(piece, sizeof piece))
		continue;
	return sends_are_done();
}
