/* Who runs next in the simulated cube: a binary heap of stations, and the seeded noise in it. */
#include "sim/ports/simulated.h"

static struct station **heap;
static uint32_t size;
static uint64_t stream;
static bool chaos;

void schedule_init(struct station *stations, uint32_t count)
{
	heap = port_reserve(count * sizeof(struct station *));
	for (size = 0; size < count; size++) {
		heap[size] = &stations[size];
		stations[size].place = size;
	}
}

struct station *schedule_first(void)
{
	return heap[0];
}

static void move(struct station *station, uint32_t place)
{
	heap[place] = station;
	station->place = place;
}

void schedule_at(struct station *station, uint64_t wake)
{
	uint32_t i = station->place;
	station->wake = wake;
	for (; i && heap[(i - 1) / 2]->wake > wake; i = (i - 1) / 2)
		move(heap[(i - 1) / 2], i);
	for (uint32_t child; (child = 2 * i + 1) < size; i = child) {
		child += child + 1 < size && heap[child + 1]->wake < heap[child]->wake;
		if (heap[child]->wake >= wake)
			break;
		move(heap[child], i);
	}
	move(station, i);
}

void jitter_seed(const struct settings *settings)
{
	chaos = settings->chaos;
	stream = settings->chaos_seed;
}

uint32_t jitter(uint32_t bound)
{
	stream = stream * UINT64_C(6364136223846793005) + 1;
	return chaos ? (uint32_t)((stream >> 32) * bound >> 32) : 0;
}
