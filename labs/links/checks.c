/* The checks of the lab on links. The router under test is node 5 of 8, and has no kernel. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#undef MAP_STACK /* a flag of mmap, but a region in the map */

#include "labs/grader/check.h"
#include "labs/grader/fake_port.h"
#include "net/cube.h"
#include "net/shm/ring.h"

#define SELF 5U
#define NODES 8U
#define NEIGHBOUR 4U
#define PACKETS 300U

/* Task 1 */

static struct {
	struct ring ring;
	uint8_t after[RING_BYTES];
} shared;
static struct ring *const ring = &shared.ring;
static uint32_t put_in, taken_out;

static uint8_t byte_at(uint32_t position)
{
	return (uint8_t)(position % 251 + 1);
}

static void write_some(uint32_t size)
{
	static uint8_t bytes[2 * RING_BYTES];
	uint32_t held = put_in - taken_out;
	uint32_t fits = size < RING_BYTES - held ? size : RING_BYTES - held;
	for (uint32_t i = 0; i < size; i++)
		bytes[i] = byte_at(put_in + i);
	size_t count = ring_write(ring, bytes, size);
	EXPECT(count == fits, "a ring that held %u bytes took %zu of %u, not %u", held, count, size,
	       fits);
	EXPECT(!shared.after[0], "ring_write wrote past the end of the ring");
	put_in += fits;
	EXPECT(ring_held(ring) == held + fits, "ring_held is %u after a write, not %u",
	       ring_held(ring), held + fits);
}

static void read_some(uint32_t room)
{
	static uint8_t bytes[2 * RING_BYTES + 1];
	uint32_t held = put_in - taken_out, due = room < held ? room : held;
	bytes[room] = 0;
	size_t count = ring_read(ring, bytes, room);
	EXPECT(count == due, "a ring that held %u bytes gave %zu into room for %u", held, count,
	       room);
	EXPECT(!bytes[room], "ring_read wrote past the room that it was given");
	for (uint32_t i = 0; i < due; i++)
		EXPECT(bytes[i] == byte_at(taken_out + i), "byte %u of a read of %u is wrong", i,
		       due);
	taken_out += due;
}

CHECK(ring_order)
{
	for (uint32_t i = 0; i < 50; i++) {
		write_some(1 + draw(200));
		read_some(draw(250));
	}
}

CHECK(ring_full)
{
	write_some(RING_BYTES);
	EXPECT(!ring->starved, "starved is set after a write that just fitted");
	write_some(1 + draw(100));
	EXPECT(ring->starved, "starved is clear after a write to a full ring");
	read_some(100);
	write_some(10);
	EXPECT(!ring->starved, "starved is still set after a write that fitted");
	write_some(91 + draw(100));
	EXPECT(ring->starved, "starved is clear after a write that only partly fitted");
}

CHECK(ring_wrap)
{
	ring->written = ring->taken = UINT32_MAX - draw(4 * RING_BYTES);
	for (uint32_t i = 0; i < 40; i++) {
		write_some(draw(RING_BYTES + 1000));
		read_some(draw(RING_BYTES + 1000));
	}
}

static void *trap;
static uint32_t held_at_copy;

static void on_first_touch(int number)
{
	signal(number, SIG_DFL);
	held_at_copy = ring->written - ring->taken;
	/* NOLINTNEXTLINE(bugprone-signal-handler): a bare system call */
	mprotect(trap, PAGE_BYTES, PROT_READ | PROT_WRITE);
}

/* The copy faults on the caller's buffer, which shows what the other side would see just then. */
static void *armed_buffer(void)
{
	trap = mmap(NULL, PAGE_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	held_at_copy = UINT32_MAX;
	signal(SIGSEGV, on_first_touch);
	return trap;
}

CHECK(ring_publish)
{
	uint32_t size = 1 + draw(PAGE_BYTES);
	EXPECT(ring_write(ring, armed_buffer(), size) == size, "an empty ring refused bytes");
	EXPECT(held_at_copy == 0, "the reader could see bytes before they were copied in");
	EXPECT(ring_read(ring, armed_buffer(), size) == size, "the bytes did not come out");
	EXPECT(held_at_copy == size, "the writer could reuse bytes before they were copied out");
}

/* Task 2 */

static void follow_path(uint32_t from, uint32_t to, uint32_t nodes)
{
	for (uint32_t at = from; at != to;) {
		uint32_t d = cube_hop(at, to);
		EXPECT(d < DIMENSIONS_MAX && (at ^ to) >> d & 1,
		       "cube_hop(%u, %u) is %u, a dimension in which they do not differ", at, to,
		       d);
		at ^= 1U << d;
		EXPECT(at < nodes,
		       "the path from %u to %u passes node %u, which a cube of %u lacks", from, to,
		       at, nodes);
	}
}

CHECK(cube_paths)
{
	for (uint32_t i = 0; i < 5000; i++) {
		uint32_t nodes = 2 + draw(i < 1000 ? 8 : 4095);
		follow_path(draw(nodes), draw(nodes), nodes);
	}
}

static uint32_t subtree_size(uint32_t node, uint32_t nodes)
{
	uint32_t size = 1, children = cube_children(node, nodes);
	EXPECT(children <= DIMENSIONS_MAX, "node %u of %u has %u children", node, nodes, children);
	for (uint32_t d = 0; d < children; d++) {
		uint32_t child = node + (1U << d);
		EXPECT(child < nodes && !(node >> d & 1),
		       "node %u of %u has %u children, but %u is no neighbour of it", node, nodes,
		       children, child);
		EXPECT(cube_parent(child) == node, "%u is a child of %u, but its parent is %u",
		       child, node, cube_parent(child));
		size += subtree_size(child, nodes);
	}
	return size;
}

CHECK(cube_tree)
{
	for (uint32_t nodes = 1; nodes <= 4096; nodes += 1 + draw(1 + nodes / 8))
		EXPECT(subtree_size(0, nodes) == nodes, "the tree of %u nodes reaches %u", nodes,
		       subtree_size(0, nodes));
}

/* Task 3 */

static struct router router;
static size_t lent, memory = SIZE_MAX;
static struct packet made[PACKETS];
static uint32_t made_count, delivered, dropped;
static bool seen[PACKETS];
static _Alignas(16) uint32_t body[PACKET_MAX / 4];

/* Leaves the packet's body in body: its number, and then a pattern. */
static struct packet make(uint32_t to, enum lane lane, uint32_t size)
{
	for (uint32_t i = 0; i < size / 4; i++)
		body[i] = made_count + i * PACKETS;
	made[made_count] = (struct packet){ 1 + draw(1000), size, (uint16_t)to, (uint8_t)lane,
					    (uint8_t)draw(256) };
	return made[made_count++];
}

static uint32_t some_size(void)
{
	return draw(60) ? 16 * (1 + draw(20)) : PACKET_MAX;
}

static enum lane some_lane(void)
{
	return draw(3) ? LANE_MESSAGE : LANE_ANTIMESSAGE;
}

static void recognise(const struct packet *packet)
{
	const uint32_t *words = (const void *)(packet + 1), number = words[0];
	EXPECT(number < made_count && memcmp(packet, &made[number], sizeof *packet) == 0,
	       "a packet came with a damaged head, or with another's body");
	for (uint32_t i = 0; i < packet->size / 4; i++)
		EXPECT(words[i] == number + i * PACKETS, "packet %u is damaged at byte %u of %u",
		       number, 4 * i, packet->size);
	EXPECT(!seen[number], "packet %u came twice", number);
	seen[number] = true;
}

static void on_deliver(struct router_user *user, const struct packet *packet)
{
	(void)user;
	recognise(packet);
	EXPECT(packet->to == SELF, "node %u was given a packet for node %u", SELF, packet->to);
	delivered++;
}

static void on_drop(struct router_user *user, const struct packet *packet)
{
	(void)user;
	recognise(packet);
	dropped++;
}

static void *allocate(struct router_user *user, size_t size)
{
	(void)user;
	if (lent + size > memory)
		return NULL;
	lent += size;
	return malloc(size);
}

static void release(struct router_user *user, void *block, size_t size)
{
	(void)user;
	lent -= size;
	free(memset(block, 0xee, size));
}

static void start_router(void)
{
	static struct router_user user = { on_deliver, on_drop,      allocate,
					   release,    port_reserve, port_link };
	router_init(&router, &user, SELF, NODES, false);
}

static void send(uint32_t to, enum lane lane, uint32_t size)
{
	EXPECT(router_send(&router, make(to, lane, size), body),
	       "router_send refused a packet that had memory to wait in");
}

static void drain(void)
{
	router.held = fake_links.blocked = false;
	for (uint32_t i = 0; i < 20000; i++)
		router_flush(&router);
	EXPECT(!lent && !router.backlog_bytes,
	       "with every link free, %zd bytes were not given back, and backlog_bytes is %zd",
	       lent, router.backlog_bytes);
}

static uint32_t count_departures(void)
{
	uint32_t count = 0;
	for (uint32_t next = 0; next < NODES; next++) {
		for (const struct packet *packet; (packet = fake_departure(next)); count++) {
			recognise(packet);
			EXPECT(next == (SELF ^ 1U << cube_hop(SELF, packet->to)),
			       "a packet for node %u went to node %u", packet->to, next);
		}
	}
	return count;
}

static void expect_priority(uint32_t count)
{
	static const char *const names[] = { "an antimessage", "a control packet", "a message" };
	struct packet last = { 0 };
	for (const struct packet *packet; (packet = fake_departure(NEIGHBOUR)); count--) {
		recognise(packet);
		EXPECT(packet->lane >= last.lane, "%s left before %s", names[last.lane],
		       names[packet->lane]);
		EXPECT(packet->lane != last.lane || last.lane == LANE_CONTROL ||
			       packet->time >= last.time,
		       "%s for time %u left before one for time %u", names[last.lane],
		       (unsigned)last.time, (unsigned)packet->time);
		last = *packet;
	}
	EXPECT(!count, "%u packets never left", count);
}

CHECK(send_whole)
{
	start_router();
	fake_links.narrow = true;
	for (uint32_t i = 0; i < PACKETS; i++) {
		send(SELF ^ (1 + draw(NODES - 1)), some_lane(), some_size());
		if (!draw(4))
			router_flush(&router);
	}
	drain();
	uint32_t count = count_departures();
	EXPECT(count == PACKETS, "%u of %u packets left", count, PACKETS);
}

CHECK(send_order)
{
	start_router();
	router.held = true;
	for (uint32_t i = 0; i < PACKETS - 1; i++)
		send(NEIGHBOUR, i % 20 ? some_lane() : LANE_CONTROL, 64);
	router.held = false;
	make(NEIGHBOUR, LANE_MESSAGE, 64);
	made[PACKETS - 1].time = 2000; /* the out buffer has room, but this must wait its turn */
	router_send(&router, made[PACKETS - 1], body);
	drain();
	expect_priority(PACKETS);
}

CHECK(send_overtake)
{
	const uint32_t size = 256 - sizeof(struct packet), most = 4096 / 256;
	start_router();
	fake_links.blocked = true;
	while (made_count < PACKETS - 1) {
		send(NEIGHBOUR, LANE_MESSAGE, size);
		router_flush(&router);
	}
	send(NEIGHBOUR, LANE_ANTIMESSAGE, size);
	drain();
	uint32_t ahead = 0;
	const struct packet *packet;
	while ((packet = fake_departure(NEIGHBOUR)) && packet->lane != LANE_ANTIMESSAGE)
		ahead++;
	EXPECT(packet, "the antimessage never left");
	EXPECT(ahead <= most, "%u messages left before the antimessage, but OUT_FULL holds only %u",
	       ahead, most);
}

CHECK(send_memory)
{
	uint32_t accepted = 0;
	start_router();
	fake_links.blocked = true;
	memory = 0;
	EXPECT(router_send(&router, make(NEIGHBOUR, LANE_MESSAGE, 64), body),
	       "a packet needs no memory while the out buffer has room, but it was refused");
	memory = 2000 + draw(2000);
	while (made_count < PACKETS - 1)
		accepted += router_send(&router, make(NEIGHBOUR, some_lane(), 64), body);
	EXPECT(accepted < PACKETS - 2, "nothing was refused, although memory ran out");
	EXPECT(lent == router.backlog_bytes,
	       "the backlog holds %zu bytes, but backlog_bytes is %zu", lent, router.backlog_bytes);
	EXPECT(router_send(&router, make(NEIGHBOUR, LANE_CONTROL, 256), body),
	       "a control packet was refused");
	drain();
	uint32_t count = count_departures();
	EXPECT(count == accepted + 2, "%u packets were accepted, and %u left", accepted + 2, count);
}

/* Task 4 */

static void read_links(void)
{
	for (uint32_t i = 0; i < 100000 && fake_unread(); i++)
		router_poll(&router);
	EXPECT(!fake_unread(), "the router stopped reading a link");
}

CHECK(receive_pieces)
{
	start_router();
	EXPECT(!router_poll(&router), "read_edge says that something came on a silent link");
	fake_arrive(NEIGHBOUR, make(SELF, LANE_MESSAGE, 16), body);
	EXPECT(router_poll(&router), "read_edge says that nothing came, when a packet did");
	for (uint32_t half = 1; half <= 2; half++) {
		while (made_count < half * PACKETS / 2)
			fake_arrive(SELF ^ 1U << draw(3), make(SELF, some_lane(), some_size()),
				    body);
		read_links();
		EXPECT(delivered == made_count, "%u of %u packets were delivered", delivered,
		       made_count);
		fake_links.narrow = true;
	}
}

CHECK(forward_order)
{
	start_router();
	router.held = true;
	while (made_count < PACKETS)
		fake_arrive(SELF ^ 2U << draw(2), make(NEIGHBOUR, some_lane(), 64), body);
	read_links();
	drain();
	expect_priority(PACKETS);
	EXPECT(router.forwarded == PACKETS, "forwarded is %u after %u packets",
	       (unsigned)router.forwarded, PACKETS);
}

CHECK(forward_memory)
{
	start_router();
	fake_links.blocked = true;
	memory = draw(4000);
	while (made_count < PACKETS - 1)
		fake_arrive(SELF ^ 2, make(NEIGHBOUR, some_lane(), 64), body);
	fake_arrive(SELF ^ 2, make(SELF, LANE_MESSAGE, 64), body);
	read_links();
	EXPECT(delivered == 1, "a packet for this node is stuck behind those that cannot go on");
	drain();
	uint32_t count = count_departures();
	EXPECT(dropped && count + dropped == PACKETS - 1 && router.forwarded == count,
	       "of %u packets, %u left and %u went to drop, and forwarded is %u", PACKETS - 1,
	       count, dropped, (unsigned)router.forwarded);
}
