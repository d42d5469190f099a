/* Transfers end only when the kernel looks for one, and their bytes move then. */
#include "labs/grader/fake_port.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "labs/grader/check.h"

#define STREAM_BYTES (1U << 21)

struct stream {
	_Alignas(16) char bytes[STREAM_BYTES];
	size_t start, end;
};

static struct neighbour {
	struct link link;
	struct stream in, out;
} neighbours[FAKE_NODES];
struct fake_links fake_links;

/* A space's tables are an array of these, one for each page. */
struct mapping {
	uint32_t *frame;
	bool writable;
};

static struct {
	struct space *space;
	struct saved_pages saved;
} event;

static char disk[FAKE_BLOCKS][PAGE_BYTES];
static struct transfer *transfers[TRANSFERS_MAX];
static uint32_t transfer_count;

uint64_t port_clock(void)
{
	static uint64_t now;
	return now += 1000;
}

void port_sleep(uint64_t deadline)
{
	(void)deadline;
	REQUIRE(transfer_count, "the kernel waits for the disk, but no transfer is under way");
}

/* Only a node's last words are shown. They come in one piece. */
void port_report(const void *bytes, size_t size)
{
	const struct report_head *head = bytes;
	if (size >= sizeof *head && head->kind == REPORT_FATAL && head->size == size - sizeof *head)
		fprintf(stderr, "%.*s\n", (int)head->size, (const char *)(head + 1));
}

void port_halt(void)
{
	exit(1);
}

bool port_interrupted(void)
{
	return false;
}

/* Links */

static void add(struct stream *stream, const void *bytes, size_t size)
{
	REQUIRE(size <= STREAM_BYTES - stream->end, "a link got far more bytes than were sent");
	memcpy(stream->bytes + stream->end, bytes, size);
	stream->end += size;
}

static size_t allowed(size_t wanted)
{
	size_t width = fake_links.narrow ? noise(100) : wanted;
	return width < wanted ? width : wanted;
}

static size_t link_write(struct link *link, const void *bytes, size_t size)
{
	size_t count = fake_links.blocked ? 0 : allowed(size);
	add(&((struct neighbour *)link)->out, bytes, count);
	return count;
}

static size_t link_read(struct link *link, void *bytes, size_t room)
{
	struct stream *in = &((struct neighbour *)link)->in;
	size_t count = allowed(room < in->end - in->start ? room : in->end - in->start);
	memcpy(bytes, in->bytes + in->start, count);
	in->start += count;
	return count;
}

bool port_fully_linked(void)
{
	return false;
}

struct link *port_link(uint32_t neighbour)
{
	neighbours[neighbour].link = (struct link){ .write = link_write, .read = link_read };
	return &neighbours[neighbour].link;
}

void fake_arrive(uint32_t neighbour, struct packet head, const void *body)
{
	add(&neighbours[neighbour].in, &head, sizeof head);
	add(&neighbours[neighbour].in, body, head.size);
}

bool fake_unread(void)
{
	for (uint32_t i = 0; i < FAKE_NODES; i++)
		if (neighbours[i].in.start < neighbours[i].in.end)
			return true;
	return false;
}

const struct packet *fake_departure(uint32_t neighbour)
{
	struct stream *out = &neighbours[neighbour].out;
	const struct packet *packet = (const void *)(out->bytes + out->start);
	if (out->end - out->start < sizeof *packet + packet->size)
		return NULL;
	out->start += sizeof *packet + packet->size;
	return packet;
}

/* Pages */

static struct mapping *mapping_at(struct mappings *mappings, uint32_t address)
{
	REQUIRE(address >= MAP_PAGED && address < MAP_PAGED_END, "%#x is not in MAP_PAGED",
		address);
	if (!mappings->tables)
		mappings->tables = calloc(PAGED_PAGES, sizeof(struct mapping));
	return (struct mapping *)mappings->tables + (address - MAP_PAGED) / PAGE_BYTES;
}

void port_map(struct mappings *mappings, uint32_t address, void *frame, enum page_access access)
{
	REQUIRE(frame, "the page at %#x was mapped without a frame", address);
	*mapping_at(mappings, address) = (struct mapping){ frame, access == ACCESS_WRITE };
}

void port_unmap(struct mappings *mappings, uint32_t address)
{
	*mapping_at(mappings, address) = (struct mapping){ 0 };
}

void port_unmap_all(struct mappings *mappings)
{
	free(mappings->tables);
	mappings->tables = NULL;
}

bool port_switches_spaces(void)
{
	return false;
}

bool port_logs_stores(void)
{
	return false;
}

void fake_begin(struct vm *vm, struct space *space, enum saving saving)
{
	event.space = space;
	event.saved = (struct saved_pages){ .saving = saving };
	REQUIRE(vm_begin(vm, space, &event.saved), "vm_begin found no memory");
}

struct saved_pages fake_end(struct vm *vm)
{
	vm_end(vm, event.space, &event.saved, NULL, 0, 0);
	return event.saved;
}

static const struct mapping *mapping_of(uint32_t index)
{
	return mapping_at(&event.space->mappings, MAP_PAGED + index * PAGE_BYTES);
}

bool fake_writable(uint32_t index)
{
	return mapping_of(index)->writable;
}

enum vm_status fake_fault(struct vm *vm, uint32_t index, bool write)
{
	uint32_t address = MAP_PAGED + index * PAGE_BYTES + noise(PAGE_BYTES);
	return vm_fault(vm, event.space, &event.saved, address, write, true);
}

uint32_t *fake_access(struct vm *vm, uint32_t index, bool write)
{
	if (!(write ? fake_writable(index) : mapping_of(index)->frame != NULL) &&
	    fake_fault(vm, index, write) != VM_READY)
		return NULL;
	REQUIRE(write ? fake_writable(index) : mapping_of(index)->frame != NULL,
		"vm_fault returned VM_READY, but page %u still cannot be %s", index,
		write ? "written" : "read");
	return mapping_of(index)->frame;
}

/* Disk */

void port_disk_start(struct transfer *transfer)
{
	REQUIRE(transfer->block < FAKE_BLOCKS, "a transfer names block %u, which does not exist",
		transfer->block);
	transfers[transfer_count++] = transfer;
}

struct transfer *port_disk_finished(void)
{
	if (!transfer_count)
		return NULL;
	uint32_t i = noise(transfer_count);
	struct transfer *transfer = transfers[i];
	transfers[i] = transfers[--transfer_count];
	if (transfer->write)
		memcpy(disk[transfer->block], transfer->frame, PAGE_BYTES);
	else
		memcpy(transfer->frame, disk[transfer->block], PAGE_BYTES);
	return transfer;
}
