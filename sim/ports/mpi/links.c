/* Links over MPI. What the router writes at once, a batch of packets, is one non-blocking send.
 *
 * MPI would buffer sends without limit, and in their order. So a link has only a few slots, and
 * some of its sends stay busy until they are received. The rest waits in the router, by priority.
 */
#include <string.h>

#include "kernel/port.h"
#include "sim/base/support.h"
#include "sim/ports/mpi/rank.h"

#define CHUNK_BYTES 8000U /* which MPI libraries still send without asking first */
#define SLOTS 16U
#define RECEIPT_EVERY 8U

struct peer {
	struct link link;
	int rank;
	bool starved;  /* the last write did not fit */
	bool written;  /* anything has ever been sent */
	bool closing;  /* the last, empty send has been made */
	uint32_t next; /* the slot for the next send */
	MPI_Request sends[SLOTS];
	char (*slots)[CHUNK_BYTES];
};

static struct peer *peers;
static uint32_t starved_count;

/* One receive serves all links, so a look at them costs the same for any number of ranks. */
static struct {
	MPI_Request request;
	int from, size, taken; /* the sender, and the bytes received and read so far */
	bool waiting;          /* the bytes have arrived, and are not all read */
	char bytes[CHUNK_BYTES];
} arrival;

static bool has_arrived(void)
{
	MPI_Status status;
	int done = arrival.waiting;
	if (!done) {
		MPI_Test(&arrival.request, &done, &status);
		if (done) {
			arrival.from = status.MPI_SOURCE;
			arrival.taken = 0;
			MPI_Get_count(&status, MPI_BYTE, &arrival.size);
		}
	}
	return arrival.waiting = done;
}

static void expect_more(void)
{
	arrival.waiting = false;
	MPI_Start(&arrival.request);
}

static bool is_free(MPI_Request *send)
{
	int done = *send == MPI_REQUEST_NULL;
	if (!done)
		MPI_Test(send, &done, MPI_STATUS_IGNORE);
	return done;
}

static void send_chunk(struct peer *peer, const void *bytes, size_t size, bool receipt)
{
	char *slot = memcpy(peer->slots[peer->next], bytes, size);
	(receipt ? MPI_Issend : MPI_Isend)(slot, (int)size, MPI_BYTE, peer->rank, TAG_BYTES,
					   MPI_COMM_WORLD, &peer->sends[peer->next]);
	peer->next = (peer->next + 1) % SLOTS;
	peer->written = true;
}

static size_t link_write(struct link *link, const void *bytes, size_t size)
{
	struct peer *peer = (struct peer *)link;
	size_t sent = 0;
	while (sent < size && is_free(&peer->sends[peer->next])) {
		size_t count = size - sent < CHUNK_BYTES ? size - sent : CHUNK_BYTES;
		send_chunk(peer, (const char *)bytes + sent, count,
			   peer->next % RECEIPT_EVERY == 0);
		sent += count;
	}
	starved_count += (uint32_t)((sent < size) - peer->starved);
	peer->starved = sent < size;
	return sent;
}

static int next_readable(void)
{
	supervisor_poll(true);
	return has_arrived() ? arrival.from : -1;
}

static size_t link_read(struct link *link, void *bytes, size_t room)
{
	if (!has_arrived() || arrival.from != ((struct peer *)link)->rank)
		return 0;
	size_t left = (size_t)(arrival.size - arrival.taken), count = left < room ? left : room;
	memcpy(bytes, arrival.bytes + arrival.taken, count);
	arrival.taken += (int)count;
	if (count == left)
		expect_more();
	return count;
}

void links_open(void)
{
	peers = allocate((size_t)world.size, sizeof *peers);
	MPI_Recv_init(arrival.bytes, CHUNK_BYTES, MPI_BYTE, MPI_ANY_SOURCE, TAG_BYTES,
		      MPI_COMM_WORLD, &arrival.request);
	expect_more();
}

struct link *links_to(uint32_t rank)
{
	struct peer *peer = &peers[rank];
	*peer = (struct peer){
		.link = { .write = link_write, .read = link_read, .next_readable = next_readable },
		.rank = (int)rank,
		.slots = port_reserve(SLOTS * sizeof *peer->slots)
	};
	for (uint32_t i = 0; i < SLOTS; i++)
		peer->sends[i] = MPI_REQUEST_NULL;
	return &peer->link;
}

bool links_have_news(void)
{
	for (struct peer *peer = peers; starved_count && peer < peers + world.size; peer++)
		if (peer->starved && is_free(&peer->sends[peer->next]))
			return true;
	return has_arrived();
}

void links_discard(void)
{
	while (has_arrived())
		expect_more();
}

/* Sends are received in order, so a receipt for one more is a receipt for all. */
static bool is_drained(struct peer *peer)
{
	for (uint32_t i = 0; i < SLOTS; i++)
		if (!is_free(&peer->sends[i]))
			return false;
	if (peer->closing)
		return true;
	peer->closing = true;
	send_chunk(peer, "", 0, true);
	return false;
}

bool links_drained(void)
{
	bool all = true;
	for (struct peer *peer = peers; peer < peers + world.size; peer++)
		all &= !peer->written || is_drained(peer);
	return all;
}

void links_close(void)
{
	links_discard();
	MPI_Cancel(&arrival.request);
	MPI_Wait(&arrival.request, MPI_STATUS_IGNORE);
	MPI_Request_free(&arrival.request);
}
