/* Sending, forwarding and receiving. Packets bound for one link gather in its out buffer, so that
 * many cross in one write. Once there they keep their order, so the buffer is kept short. */
#include "net/route.h"

#include <string.h>

#include "kernel/base/assert.h"
#include "net/cube.h"

#define OUT_FULL 4096U /* an out buffer with this many bytes takes no further packet */
#define READ_BYTES 16384U
#define READS_MAX 16U /* in one poll of a direct router */

/* The unit in which bodies are copied. */
typedef uint32_t chunk __attribute__((vector_size(16), may_alias));

_Static_assert(sizeof(struct packet) == sizeof(chunk), "a body is aligned as its head is");

/* A packet in a backlog, which is a skew heap: a tree whose root goes first. The body follows. */
struct queued_packet {
	struct queued_packet *left, *right;
	struct packet packet;
};

static uint32_t packet_bytes(const struct packet *packet)
{
	return sizeof *packet + packet->size;
}

void router_init(struct router *router, struct router_user *user, uint32_t node, uint32_t nodes,
		 bool direct)
{
	const size_t longest = sizeof(struct packet) + PACKET_MAX;
	uint32_t count = direct ? nodes : cube_dimensions(nodes);
	*router = (struct router){
		.user = user, .node = node, .nodes = nodes, .edge_count = count, .direct = direct
	};
	router->edges = user->reserve((count + 1) * sizeof *router->edges);
	for (uint32_t i = 0; i < count; i++) {
		uint32_t neighbour = direct ? i : node ^ 1U << i;
		if (neighbour == node || neighbour >= nodes)
			continue;
		router->edges[i] = (struct edge){
			.link = user->link(neighbour),
			.in.bytes = user->reserve(longest + READ_BYTES),
			.out.bytes = user->reserve(longest + OUT_FULL),
			.control.bytes = user->reserve(CONTROL_MAX),
		};
		router->next_readable = router->edges[i].link->next_readable;
	}
}

static bool goes_first(const struct packet *a, const struct packet *b)
{
	return a->lane != b->lane ? a->lane < b->lane : a->time < b->time;
}

/* Makes one heap of two. */
static struct queued_packet *merge(struct queued_packet *a, struct queued_packet *b)
{
	struct queued_packet *top, **link = &top;
	while (a && b) {
		struct queued_packet *first = goes_first(&b->packet, &a->packet) ? b : a;
		b = first == a ? b : a;
		a = first->right;
		first->right = first->left;
		*link = first;
		link = &first->left;
	}
	*link = a ? a : b;
	return top;
}

/* Most packets are a few chunks long, and copying those costs less than a call to memcpy. */
static inline void put(struct packet *to, const struct packet *head, const void *body)
{
	chunk *out = (chunk *)(to + 1);
	const chunk *in = body, *end = in + head->size / sizeof *in;
	*to = *head;
	do
		*out++ = *in++;
	while (in < end);
}

static inline void append(struct edge_buffer *buffer, const struct packet *head, const void *body)
{
	put((struct packet *)(buffer->bytes + buffer->end), head, body);
	buffer->end += packet_bytes(head);
}

/* Returns whether the link took all of the out buffer. */
static bool write_out(struct edge *edge)
{
	struct edge_buffer *out = &edge->out;
	out->start += (uint32_t)edge->link->write(edge->link, out->bytes + out->start,
						  out->end - out->start);
	if (out->start < out->end)
		return false;
	edge->written += out->end;
	out->start = out->end = 0;
	return true;
}

/* Moves waiting packets to the out buffer, most urgent first, until that is full. */
static void refill(struct router *router, struct edge *edge)
{
	while (edge->out.end < OUT_FULL) {
		struct queued_packet *first = edge->backlog;
		if (edge->control.end && !(first && first->packet.lane == LANE_ANTIMESSAGE)) {
			memcpy(edge->out.bytes + edge->out.end, edge->control.bytes,
			       edge->control.end);
			edge->out.end += edge->control.end;
			edge->control.end = 0;
		} else if (first) {
			size_t size = sizeof *first + first->packet.size;
			edge->backlog = merge(first->left, first->right);
			append(&edge->out, &first->packet, &first->packet + 1);
			router->backlog_bytes -= size;
			router->user->free(router->user, first, size);
		} else {
			return;
		}
	}
}

__attribute__((noinline)) static void flush_edge(struct router *router, struct edge *edge)
{
	if (router->held)
		return;
	do
		refill(router, edge);
	while (edge->out.end && write_out(edge));
}

static bool has_output(const struct edge *edge)
{
	return edge->out.end || edge->backlog || edge->control.end;
}

static struct edge *make_due(struct router *router, struct edge *edge)
{
	if (!edge->due) {
		edge->due = true;
		edge->next_due = router->due;
		router->due = edge;
	}
	return edge;
}

static void flush_due(struct router *router)
{
	for (struct edge **link = &router->due, *edge; (edge = *link);) {
		flush_edge(router, edge);
		edge->due = has_output(edge);
		if (edge->due)
			link = &edge->next_due;
		else
			*link = edge->next_due;
	}
}

void router_flush(struct router *router)
{
	if (router->direct) {
		flush_due(router);
		return;
	}
	for (struct edge *edge = router->edges; edge < router->edges + router->edge_count; edge++)
		if (has_output(edge))
			flush_edge(router, edge);
}

/* Adds a packet to the backlog. Returns false if there is no memory for it. */
__attribute__((noinline)) static bool enqueue(struct router *router, struct edge *edge,
					      const struct packet *head, const void *body)
{
	struct queued_packet *waiting =
		router->user->allocate(router->user, sizeof *waiting + head->size);
	if (!waiting)
		return false;
	waiting->left = waiting->right = NULL;
	put(&waiting->packet, head, body);
	edge->backlog = merge(edge->backlog, waiting);
	router->backlog_bytes += sizeof *waiting + head->size;
	return true;
}

/* A bad head would overrun a buffer, or send the packet to an edge that does not exist. */
#define ASSERT_HEAD(router, head)                                                                  \
	ASSERT((head).size - 1 < PACKET_MAX && (head).size % 16 == 0 &&                            \
		       (head).to < (router)->nodes,                                                \
	       (head).size, (head).to)

bool router_send(struct router *router, struct packet head, const void *body)
{
	ASSERT_HEAD(router, head);
	ASSERT(head.to != router->node, head.to);
	struct edge *edge = router->direct ? make_due(router, &router->edges[head.to])
					   : &router->edges[cube_hop(router->node, head.to)];
	if (head.lane == LANE_CONTROL) {
		ASSERT(edge->control.end + packet_bytes(&head) <= CONTROL_MAX, edge->control.end,
		       head.size);
		append(&edge->control, &head, body);
		return true;
	}
	if (edge->out.end >= OUT_FULL)
		flush_edge(router, edge);
	if (edge->out.end >= OUT_FULL || edge->backlog || router->held)
		return enqueue(router, edge, &head, body);
	append(&edge->out, &head, body);
	return true;
}

static void dispatch(struct router *router, const struct packet *packet)
{
	if (packet->to == router->node)
		router->user->deliver(router->user, packet);
	else if (router_send(router, *packet, packet + 1))
		router->forwarded++;
	else
		router->user->drop(router->user, packet);
}

/* Dispatches each whole packet that has come, and keeps the start of the next one. */
static bool read_edge(struct router *router, struct edge *edge)
{
	struct edge_buffer *in = &edge->in;
	uint32_t count = (uint32_t)edge->link->read(edge->link, in->bytes + in->end, READ_BYTES);
	uint32_t start = 0, end = in->end + count;
	if (!count)
		return false;
	while (end - start >= sizeof(struct packet)) {
		const struct packet *packet = (const void *)(in->bytes + start);
		ASSERT_HEAD(router, *packet);
		if (end - start < packet_bytes(packet))
			break;
		start += packet_bytes(packet);
		dispatch(router, packet);
	}
	if (start && start < end)
		memmove(in->bytes, in->bytes + start, end - start);
	in->end = end - start;
	return true;
}

static bool read_ready_links(struct router *router)
{
	uint32_t reads = 0;
	for (int node; reads < READS_MAX && (node = router->next_readable()) >= 0; reads++)
		read_edge(router, &router->edges[node]);
	return reads;
}

bool router_poll(struct router *router)
{
	if (router->next_readable)
		return read_ready_links(router);
	bool any = false;
	for (struct edge *edge = router->edges; edge < router->edges + router->edge_count; edge++)
		if (edge->link)
			any |= read_edge(router, edge);
	return any;
}

uint64_t router_retransmissions(const struct router *router)
{
	uint64_t sum = 0;
	for (uint32_t i = 0; i < router->edge_count; i++)
		if (router->edges[i].link)
			sum += router->edges[i].link->retransmissions;
	return sum;
}
