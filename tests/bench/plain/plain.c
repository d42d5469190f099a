/* What a user would write instead of using Warpcube: one core, a binary heap, states that stay in
 * place, the host's malloc. It is a baseline for speed only. Its random numbers and its order of
 * ties are its own.
 *
 *     cc -O2 -flto -Itests/bench/plain tests/bench/plain/plain.c MODEL.c -lm -o plain
 *     ./plain UNTIL [KEY=VALUE...]
 */
#include "warpcube.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define INLINE_BYTES 32

struct object {
	const struct plain_type *type;
	void *state;
	uint32_t index;
};

struct message {
	tw_message head;
	struct message *next_free;
	_Alignas(8) char data[INLINE_BYTES];
};

struct entry {
	tw_time at;
	uint32_t step, to;
	struct message *message;
};

static const struct plain_type *types[32];
static struct object *objects;
static struct entry *heap, current;
static struct message **arrived, *free_messages;
static size_t type_count, object_count = 1, pending, heap_room, arrived_size, arrived_room;
static uint64_t stream = 1;
static tw_time until;
static char **params;

static bool before(const struct entry *a, const struct entry *b)
{
	return a->at != b->at       ? a->at < b->at
	       : a->step != b->step ? a->step < b->step
				    : a->to < b->to;
}

void tw_send(tw_id to, tw_time at, int32_t selector, const void *data, size_t size)
{
	struct message *message = free_messages;
	if (message)
		free_messages = message->next_free;
	else
		message = malloc(sizeof *message);
	void *copy = size > INLINE_BYTES ? malloc(size) : message->data;
	if (size)
		memcpy(copy, data, size);
	message->head = (tw_message){ current.to, current.at, selector, size, copy };

	struct entry entry = { at, at == current.at ? current.step + 1 : 0, to, message };
	if (pending == heap_room)
		heap = realloc(heap, (heap_room = 2 * heap_room + 64) * sizeof *heap);
	size_t i = pending++;
	for (; i && before(&entry, &heap[(i - 1) / 2]); i = (i - 1) / 2)
		heap[i] = heap[(i - 1) / 2];
	heap[i] = entry;
}

static struct message *pop(void)
{
	struct message *first = heap[0].message;
	struct entry last = heap[--pending];
	size_t i = 0;
	for (size_t child; (child = 2 * i + 1) < pending; i = child) {
		child += child + 1 < pending && before(&heap[child + 1], &heap[child]);
		if (!before(&heap[child], &last))
			break;
		heap[i] = heap[child];
	}
	heap[i] = last;
	return first;
}

tw_id tw_add_group(const char *name, const char *type_name, uint32_t count)
{
	(void)name;
	const struct plain_type **type = types;
	while (strcmp((*type)->name, type_name))
		type++;
	char *states = calloc(count, (*type)->size);
	objects = realloc(objects, (object_count + count) * sizeof *objects);
	for (uint32_t i = 0; i < count; i++)
		objects[object_count++] = (struct object){ *type, states + i * (*type)->size, i };
	return object_count - count;
}

double tw_param(const char *key, double fallback)
{
	size_t length = strlen(key);
	for (char **param = params; *param; param++)
		if (!strncmp(*param, key, length) && (*param)[length] == '=')
			return atof(*param + length + 1);
	return fallback;
}

static uint64_t draw(void)
{
	uint64_t z = stream += 0x9e3779b97f4a7c15u;
	z = (z ^ z >> 32) * 0xd6e8feb86659fd93u;
	return z ^ z >> 32;
}

double tw_gamma(double whole_shape, double scale)
{
	double product = 1;
	while (whole_shape-- >= 1)
		product *= tw_uniform();
	return -scale * log(product);
}

double tw_uniform(void)
{
	return ((double)(draw() >> 11) + 0.5) * 0x1p-53;
}

double tw_exponential(double mean)
{
	return -mean * log(tw_uniform());
}

uint32_t tw_below(uint32_t bound)
{
	return (draw() >> 32) * bound >> 32;
}

void plain_register(const struct plain_type *type)
{
	types[type_count++] = type;
}

tw_id tw_add(const char *name, const char *type)
{
	return tw_add_group(name, type, 1);
}

tw_id tw_member(tw_id group, uint32_t index)
{
	return group + index;
}

tw_id tw_me(void)
{
	return current.to;
}

uint32_t tw_index(void)
{
	return objects[current.to].index;
}

tw_time tw_now(void)
{
	return current.at;
}

tw_time tw_until(void)
{
	return until;
}

size_t tw_message_count(void)
{
	return arrived_size;
}

const tw_message *tw_message_at(size_t i)
{
	return &arrived[i]->head;
}

static void run_event(void)
{
	current = heap[0];
	while (pending && !before(&current, &heap[0])) {
		if (arrived_size == arrived_room)
			arrived = realloc(arrived, (arrived_room = 2 * arrived_room + 64) *
							   sizeof(struct message *));
		arrived[arrived_size++] = pop();
	}
	objects[current.to].type->event(objects[current.to].state);
	while (arrived_size) {
		struct message *message = arrived[--arrived_size];
		if (message->head.size > INLINE_BYTES)
			free((void *)message->head.data);
		message->next_free = free_messages;
		free_messages = message;
	}
}

int main(int argc, char **argv)
{
	if (argc < 2)
		return 2;
	until = atof(argv[1]);
	params = argv + 2;
	tw_setup();
	for (current.to = 1; current.to < object_count; current.to++)
		if (objects[current.to].type->init)
			objects[current.to].type->init(objects[current.to].state);
	while (pending && heap[0].at <= until)
		run_event();
	for (current.to = 1; current.to < object_count; current.to++)
		if (objects[current.to].type->term)
			objects[current.to].type->term(objects[current.to].state);
}
