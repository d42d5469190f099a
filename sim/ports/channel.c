/* A simulated link: each write arrives after a delay, and in order. Under --chaos the delays vary
 * and many links are narrow, so that backlogs form.
 */
#include <stdlib.h>
#include <string.h>

#include "kernel/base/minmax.h"
#include "sim/ports/simulated.h"

#define CAPACITY 65536U

/* The bytes of one write. */
struct burst {
	struct burst *next;
	uint64_t arrival;
	size_t size, taken;
	char bytes[];
};

/* One direction of a link. */
struct channel {
	struct simulated_node *from, *to;
	struct burst *first, *last;
	size_t held, capacity; /* bytes on their way, and the most that may be */
	bool starved;          /* the last write did not fit */
};

struct end {
	struct link link;
	struct channel *in, *out;
};

static void wake_by(struct simulated_node *node, uint64_t time)
{
	if (time < node->wake)
		schedule_at(node, time);
}

static size_t end_write(struct link *link, const void *bytes, size_t size)
{
	struct channel *out = ((struct end *)link)->out;
	size_t count = smaller(size, out->capacity - out->held);
	out->starved = count < size;
	if (!count)
		return 0;
	struct burst *burst = malloc(sizeof *burst + count);
	if (!burst)
		fatal("the host has no memory for a simulated link");
	uint64_t arrival = out->from->clock + COST_HOP + jitter(COST_HOP << jitter(8));
	if (out->first && arrival < out->last->arrival)
		arrival = out->last->arrival;
	*burst = (struct burst){ .arrival = arrival + count, .size = count };
	memcpy(burst->bytes, bytes, count);
	*(out->first ? &out->last->next : &out->first) = burst;
	out->last = burst;
	out->held += count;
	wake_by(out->to, burst->arrival);
	return count;
}

static size_t end_read(struct link *link, void *bytes, size_t room)
{
	struct channel *in = ((struct end *)link)->in;
	size_t total = 0;
	for (struct burst *b; total < room && (b = in->first) && b->arrival <= in->to->clock;) {
		size_t count = smaller(room - total, b->size - b->taken);
		memcpy((char *)bytes + total, b->bytes + b->taken, count);
		total += count;
		b->taken += count;
		if (b->taken == b->size) {
			in->first = b->next;
			free(b);
		}
	}
	in->held -= total;
	if (total && in->starved)
		wake_by(in->from, in->to->clock + COST_HOP);
	return total;
}

static struct channel *channel_between(struct simulated_node *from, struct simulated_node *to)
{
	struct channel **channel = &to->in[cube_hop(to->id, from->id)];
	if (!*channel) {
		*channel = port_reserve(sizeof **channel);
		**channel = (struct channel){ from, to, .capacity = CAPACITY >> jitter(6) };
	}
	return *channel;
}

struct link *channel_link(struct simulated_node *node, struct simulated_node *neighbour)
{
	struct end *end = port_reserve(sizeof *end);
	end->link = (struct link){ .write = end_write, .read = end_read };
	end->in = channel_between(neighbour, node);
	end->out = channel_between(node, neighbour);
	return &end->link;
}

uint64_t channel_next_arrival(const struct simulated_node *node, uint64_t after)
{
	uint64_t next = UINT64_MAX;
	for (uint32_t d = 0; d < DIMENSIONS_MAX; d++) {
		const struct burst *burst = node->in[d] ? node->in[d]->first : NULL;
		while (burst && burst->arrival <= after)
			burst = burst->next;
		if (burst && burst->arrival < next)
			next = burst->arrival;
	}
	return next;
}
