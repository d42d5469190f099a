/* Transfers end only when the kernel looks for one, and their bytes move then. */
#include "labs/grader/fake_port.h"

#include <stdarg.h>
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

static struct {
	uint32_t *frame;
	bool writable;
} mappings[PAGED_PAGES];

static char disk[FAKE_BLOCKS][PAGE_BYTES];
static struct transfer *transfers[TRANSFERS_MAX];
static uint32_t transfer_count;

void fatal(const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	fputs("the kernel gave up: ", stderr);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fputc('\n', stderr);
	exit(1);
}

void panic(const char *format, ...) __attribute__((alias("fatal")));

uint64_t port_clock(void)
{
	static uint64_t now;
	return now += 1000;
}

void port_sleep(uint64_t deadline)
{
	(void)deadline;
	EXPECT(transfer_count, "the kernel waits for the disk, but no transfer is under way");
}

void port_report(const void *bytes, size_t size)
{
	(void)bytes, (void)size;
}

bool port_interrupted(void)
{
	return false;
}

/* Links */

static void add(struct stream *stream, const void *bytes, size_t size)
{
	EXPECT(size <= STREAM_BYTES - stream->end, "a link got far more bytes than were sent");
	memcpy(stream->bytes + stream->end, bytes, size);
	stream->end += size;
}

static size_t allowed(size_t wanted)
{
	size_t width = fake_links.narrow ? draw(100) : wanted;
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

static uint32_t index_of(uint32_t address)
{
	EXPECT(address >= MAP_PAGED && address < MAP_PAGED_END, "%#x is not in MAP_PAGED", address);
	return (address - MAP_PAGED) / PAGE_BYTES;
}

void port_map(uint32_t address, void *frame, bool writable)
{
	uint32_t index = index_of(address);
	EXPECT(frame, "page %u was mapped without a frame", index);
	mappings[index].frame = frame;
	mappings[index].writable = writable;
}

void port_unmap(uint32_t address)
{
	mappings[index_of(address)].frame = NULL;
}

bool fake_writable(uint32_t index)
{
	return mappings[index].frame && mappings[index].writable;
}

uint32_t *fake_access(struct vm *vm, uint32_t index, bool write)
{
	if ((!mappings[index].frame || (write && !fake_writable(index))) &&
	    vm_fault(vm, MAP_PAGED + index * PAGE_BYTES + draw(PAGE_BYTES), write) != VM_READY)
		return NULL;
	EXPECT(write ? fake_writable(index) : mappings[index].frame != NULL,
	       "vm_fault returned VM_READY, but page %u still cannot be %s", index,
	       write ? "written" : "read");
	return mappings[index].frame;
}

/* Disk */

void port_disk_start(struct transfer *transfer)
{
	EXPECT(transfer->block < FAKE_BLOCKS, "a transfer names block %u, which does not exist",
	       transfer->block);
	transfers[transfer_count++] = transfer;
}

struct transfer *port_disk_finished(void)
{
	if (!transfer_count)
		return NULL;
	uint32_t i = draw(transfer_count);
	struct transfer *transfer = transfers[i];
	transfers[i] = transfers[--transfer_count];
	if (transfer->write)
		memcpy(disk[transfer->block], transfer->frame, PAGE_BYTES);
	else
		memcpy(transfer->frame, disk[transfer->block], PAGE_BYTES);
	return transfer;
}
