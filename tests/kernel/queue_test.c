/* The pending queue against a binary heap, under distributions of time that trouble ladders. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "kernel/core/queue.h"

#define MESSAGES 20000U
#define HOLDS 60000U

typedef void drawer(struct message *message, double now);

static struct queued_message messages[MESSAGES];
static struct message heap[MESSAGES + 1]; /* from 1 */
static struct queue queue;
static uint32_t count;

static bool precedes(const struct message *a, const struct message *b)
{
	return same_instant(a->at, b->at) ? a->to < b->to : before(a->at, b->at);
}

static void push(struct queued_message *queued, drawer *draw, double now)
{
	uint32_t i = ++count;
	draw(&queued->message, now);
	queue_push(&queue, queued);
	for (; i > 1 && precedes(&queued->message, &heap[i / 2]); i /= 2)
		heap[i] = heap[i / 2];
	heap[i] = queued->message;
}

static struct queued_message *pop(void)
{
	struct queued_message *first = queue_first(&queue);
	assert_non_null(first);
	assert_true(!precedes(&first->message, &heap[1]) && !precedes(&heap[1], &first->message));
	queue_pop(&queue);

	struct message last = heap[count--];
	uint32_t i = 1;
	for (uint32_t child; (child = 2 * i) <= count; i = child) {
		child += child < count && precedes(&heap[child + 1], &heap[child]);
		if (!precedes(&heap[child], &last))
			break;
		heap[i] = heap[child];
	}
	heap[i] = last;
	assert_int_equal(queue.count, count);
	return first;
}

/* A queue for no memory at all has the fewest buckets. */
static void hold(drawer *draw)
{
	static const struct {
		uint32_t messages;
		size_t memory;
	} sizes[] = { { 3, MIB }, { 300, MIB }, { MESSAGES, 0 }, { MESSAGES, 64 * MIB } };
	for (size_t s = 0; s < sizeof sizes / sizeof *sizes; s++) {
		queue_init(&queue, sizes[s].memory);
		for (uint32_t i = 0; i < sizes[s].messages; i++)
			push(&messages[i], draw, -5);
		for (uint32_t i = 0; i < HOLDS; i++) {
			struct queued_message *first = pop();
			push(first, draw, key_time(first->message.at.time));
			if (i == HOLDS / 2)
				queue_push_all(&queue, queue_drain(&queue));
		}
		while (count)
			pop();
		assert_null(queue_first(&queue));
	}
}

static void uniform(struct message *message, double now)
{
	message->at.time = time_key(now + drand48());
}

static void with_stragglers(struct message *message, double now)
{
	message->at.time = time_key(now + drand48() - (lrand48() % 8 ? 0 : 3));
}

static void near_and_far(struct message *message, double now)
{
	message->at.time = time_key(now + drand48() * (lrand48() % 100 ? 1e-9 : 1e12));
}

static void every_magnitude(struct message *message, double now)
{
	(void)now;
	message->at.time =
		TIME_INIT + (((uint64_t)lrand48() << 32 | (uint64_t)lrand48()) >> lrand48() % 63);
}

static void ties(struct message *message, double now)
{
	message->at.time = time_key(now + (double)(lrand48() % 2));
	message->at.order = (uint64_t)(lrand48() % 3) << 32 | (uint64_t)(lrand48() % 2);
	message->to = (uint64_t)(lrand48() % 50) << lrand48() % 2 * 57;
}

static void all_alike(struct message *message, double now)
{
	*message = (struct message){ .at.time = time_key(now) };
}

static void comes_out_in_order(void **state)
{
	memset(messages, 0, sizeof messages);
	srand48(1);
	hold(**(drawer ***)state);
}

#define UNDER(draw)                                                                                \
	{                                                                                          \
#draw, comes_out_in_order, NULL, NULL, &(drawer *)                                 \
		{                                                                                  \
			draw                                                                       \
		}                                                                                  \
	}

int main(void)
{
	const struct CMUnitTest tests[] = { UNDER(uniform),      UNDER(with_stragglers),
					    UNDER(near_and_far), UNDER(every_magnitude),
					    UNDER(ties),         UNDER(all_alike) };
	return cmocka_run_group_tests(tests, NULL, NULL);
}
