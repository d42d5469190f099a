/* Who runs next in the simulated cube: a binary heap of nodes, and the seeded noise in it. */
#include "sim/ports/simulated.h"

static struct simulated_node **heap;
static uint32_t size;
static uint64_t stream;
static bool chaos;

void schedule_init(struct simulated_node *nodes, uint32_t count)
{
	heap = port_reserve(count * sizeof(struct simulated_node *));
	for (size = 0; size < count; size++) {
		heap[size] = &nodes[size];
		nodes[size].place = size;
	}
}

struct simulated_node *schedule_first(void)
{
	return heap[0];
}

static void move(struct simulated_node *node, uint32_t place)
{
	heap[place] = node;
	node->place = place;
}

void schedule_at(struct simulated_node *node, uint64_t wake)
{
	uint32_t i = node->place;
	node->wake = wake;
	for (; i && heap[(i - 1) / 2]->wake > wake; i = (i - 1) / 2)
		move(heap[(i - 1) / 2], i);
	for (uint32_t child; (child = 2 * i + 1) < size; i = child) {
		child += child + 1 < size && heap[child + 1]->wake < heap[child]->wake;
		if (heap[child]->wake >= wake)
			break;
		move(heap[child], i);
	}
	move(node, i);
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
