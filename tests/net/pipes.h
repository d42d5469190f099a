/* Links between a few nodes, each of which takes only as many bytes as the test allows. */
#pragma once

#include <string.h>

#include "kernel/base/list.h"
#include "net/link.h"

#define NODES_MAX 13U
#define PIPE_BYTES (1U << 18)

/* pipes[a][b] is a's link to b, and holds what a has written and b has not yet read. */
static struct pipe {
	struct link link;
	struct pipe *back;
	size_t allowed, size;
	char bytes[PIPE_BYTES];
} pipes[NODES_MAX][NODES_MAX];

static size_t pipe_write(struct link *link, const void *bytes, size_t size)
{
	struct pipe *pipe = container_of(link, struct pipe, link);
	size = size < pipe->allowed ? size : pipe->allowed;
	size = size < PIPE_BYTES - pipe->size ? size : PIPE_BYTES - pipe->size;
	memcpy(pipe->bytes + pipe->size, bytes, size);
	pipe->size += size;
	pipe->allowed -= size;
	return size;
}

static size_t pipe_read(struct link *link, void *bytes, size_t room)
{
	struct pipe *pipe = container_of(link, struct pipe, link)->back;
	size_t size = room < pipe->size ? room : pipe->size;
	memcpy(bytes, pipe->bytes, size);
	pipe->size -= size;
	memmove(pipe->bytes, pipe->bytes + size, pipe->size);
	return size;
}

static uint32_t opening; /* the node whose links pipe_open gives out */

static struct link *pipe_open(uint32_t neighbour)
{
	struct pipe *pipe = &pipes[opening][neighbour];
	pipe->link = (struct link){ .write = pipe_write, .read = pipe_read };
	pipe->back = &pipes[neighbour][opening];
	pipe->allowed = SIZE_MAX;
	pipe->size = 0;
	return &pipe->link;
}
