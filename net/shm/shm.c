/* A node's side of the shared memory: its links, its console, and sleeping without missing news.
 *
 * A node that is about to sleep says so, and then looks at its rings. A node that has changed a
 * ring then looks for a sleeper. With a full fence between the two steps on each side, one of them
 * sees the other.
 */
#include "net/shm/shm.h"

#include <string.h>

#include "kernel/abi/map.h"
#include "kernel/port.h"

#define CONSOLE_PATIENCE 50000000U /* nanoseconds between looks at a full console */

struct shm_link {
	struct link link;
	struct ring *in, *out;
	uint32_t neighbour;
};

static struct shm *shm;
static struct shm_slot *slot;
static uint32_t me;
static struct doorbell my_doorbell;
static struct shm_link links[DIMENSIONS_MAX];

/* The header comes first, then the slots, each node's outgoing rings, and the boot payload. */
static size_t ring_offset(uint32_t slots, uint32_t from, uint32_t dimension)
{
	return sizeof(struct shm) + slots * sizeof(struct shm_slot) +
	       ((size_t)from * cube_dimensions(slots) + dimension) * sizeof(struct ring);
}

static size_t payload_offset(uint32_t slots)
{
	return (ring_offset(slots, slots, 0) + PAGE_BYTES - 1) / PAGE_BYTES * PAGE_BYTES;
}

size_t shm_bytes(uint32_t slots, const struct boot_payload *payload)
{
	return payload_offset(slots) + payload->size;
}

void shm_format(struct shm *blank, uint32_t slots, const struct boot_payload *payload)
{
	blank->magic = SHM_MAGIC;
	blank->slot_count = slots;
	blank->payload = (uint32_t)payload_offset(slots);
	memcpy((char *)blank + blank->payload, payload, payload->size);
}

const struct boot_payload *shm_join(struct shm *shared, uint32_t node, struct doorbell doorbell)
{
	shm = shared;
	slot = &shm->slots[node];
	me = node;
	my_doorbell = doorbell;
	shm_beat();
	return (const void *)((char *)shm + shm->payload);
}

void shm_beat(void)
{
	uint32_t beats = atomic_load_explicit(&slot->heartbeat, memory_order_relaxed);
	atomic_store_explicit(&slot->heartbeat, beats + 1, memory_order_relaxed);
}

uint32_t shm_checkpoints_asked(void)
{
	return atomic_load_explicit(&shm->checkpoints_asked, memory_order_relaxed);
}

bool shm_interrupted(void)
{
	shm_beat();
	return atomic_load_explicit(&shm->interrupted, memory_order_relaxed);
}

void shm_wake(uint32_t node)
{
	atomic_uint *asleep = &shm->slots[node].asleep;
	atomic_thread_fence(memory_order_seq_cst);
	if (atomic_load_explicit(asleep, memory_order_relaxed) && atomic_exchange(asleep, 0))
		my_doorbell.ring(node);
}

static size_t link_write(struct link *link, const void *bytes, size_t size)
{
	struct shm_link *self = (struct shm_link *)link;
	size_t count = ring_write(self->out, bytes, size);
	if (count)
		shm_wake(self->neighbour);
	return count;
}

static size_t link_read(struct link *link, void *bytes, size_t room)
{
	struct shm_link *self = (struct shm_link *)link;
	size_t count = ring_read(self->in, bytes, room);
	if (count && ring_writer_waits(self->in))
		shm_wake(self->neighbour);
	shm_beat();
	return count;
}

struct link *shm_link(uint32_t neighbour)
{
	uint32_t d = cube_hop(me, neighbour);
	links[d] = (struct shm_link){
		.link = { .write = link_write, .read = link_read },
		.in = (void *)((char *)shm + ring_offset(shm->slot_count, neighbour, d)),
		.out = (void *)((char *)shm + ring_offset(shm->slot_count, me, d)),
		.neighbour = neighbour,
	};
	return &links[d].link;
}

static bool has_room_again(struct ring *ring)
{
	return atomic_load(&ring->starved) && ring_held(ring) < RING_BYTES;
}

static bool links_have_news(void)
{
	for (struct shm_link *link = links; link < links + DIMENSIONS_MAX; link++)
		if (link->in && (ring_held(link->in) || has_room_again(link->out)))
			return true;
	return false;
}

static bool console_has_room(void)
{
	return has_room_again(&slot->console);
}

static void sleep_unless(bool (*ready)(void), uint64_t deadline)
{
	shm_beat();
	atomic_store(&slot->asleep, 1);
	atomic_thread_fence(memory_order_seq_cst);
	if (!ready())
		my_doorbell.wait(deadline);
	atomic_store(&slot->asleep, 0);
}

void shm_sleep(uint64_t deadline)
{
	sleep_unless(links_have_news, deadline);
}

/* The launcher wakes a node whose console was starved, once it has read from it. It also reads
 * every console at least every 50 ms, so only the first bytes after a pause need the doorbell. */
void shm_report(const void *bytes, size_t size)
{
	shm_beat();
	for (const char *next = bytes; size;) {
		bool was_empty = !ring_held(&slot->console);
		size_t count = ring_write(&slot->console, next, size);
		next += count;
		size -= count;
		if (was_empty || size)
			my_doorbell.ring(DOORBELL_LAUNCHER);
		if (size)
			sleep_unless(console_has_room, port_clock() + CONSOLE_PATIENCE);
	}
}

static bool restore_has_bytes(void)
{
	return ring_held(&slot->restore);
}

void shm_read_restore(void *bytes, size_t size)
{
	shm_beat();
	for (char *next = bytes; size;) {
		size_t count = ring_read(&slot->restore, next, size);
		next += count;
		size -= count;
		if (size) {
			my_doorbell.ring(DOORBELL_LAUNCHER);
			sleep_unless(restore_has_bytes, port_clock() + CONSOLE_PATIENCE);
		}
	}
}
