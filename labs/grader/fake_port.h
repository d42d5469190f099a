/* A port for one node, in which a check plays the neighbours, the disk and the model. */
#pragma once

#include "kernel/vm/vm.h"
#include "net/route.h"

#define FAKE_NODES 16U
#define FAKE_BLOCKS 1024U

struct fake_links {
	bool blocked; /* they take no bytes */
	bool narrow;  /* each call moves only a few */
};
extern struct fake_links fake_links;

void fake_arrive(uint32_t neighbour, struct packet head, const void *body);
bool fake_unread(void); /* whether any link holds bytes for the node */
/* The next whole packet that the node has written to that neighbour, or NULL. */
const struct packet *fake_departure(uint32_t neighbour);

/* Around one event, which may wait for the disk. */
void fake_begin(struct vm *vm, struct space *space, enum saving saving);
struct saved_pages fake_end(struct vm *vm);
enum vm_status fake_fault(struct vm *vm, uint32_t index, bool write);

/* What the model sees of a page of the running space, after any fault that the access takes.
 * NULL if vm_fault refused. */
uint32_t *fake_access(struct vm *vm, uint32_t index, bool write);
bool fake_writable(uint32_t index);
