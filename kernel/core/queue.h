/* The pending queue: messages in order of instant, then receiver, so that the messages of one
 * event come out together. Pushing and popping take constant time on average, whatever the
 * timestamps are, and never need memory.
 */
#pragma once

#include "kernel/core/message.h"

#define RUNGS_MAX 24U
#define KEY_WORDS 3U /* a message's key is its time, its order and its receiver */

/* One level of buckets, for keys that agree with base in every word before the one numbered word.
 * A key's bucket is the difference in that word, shifted right. */
struct rung {
	struct queued_message **buckets;
	uint64_t base[KEY_WORDS];
	uint64_t spent_time; /* for word 0: the last that is before its unspent buckets */
	uint32_t word, shift;
	uint32_t next, last; /* buckets below next are spent; last takes every later key */
	uint32_t warmed;     /* buckets below this have been brought into the cache */
};

struct queue {
	struct queued_message *front; /* sorted, and before everything in the rungs */
	uint32_t count;               /* of messages */
	uint32_t sweep_above;     /* the count above which dead alarms are swept out (alarm.c) */
	uint32_t depth;           /* how many rungs are in use */
	struct rung *end_by_time; /* the rungs before this one have a spent_time */
	struct rung rungs[RUNGS_MAX];    /* each spans one spent bucket of the one before */
	struct queued_message **buckets; /* the store from which the rungs take theirs */
	uint32_t bucket_count;
	void (*on_refill)(struct queue *); /* may look at the new front */
};

void queue_init(struct queue *queue, size_t memory);
void queue_push_slowly(struct queue *queue, struct queued_message *queued);
void queue_refill(struct queue *queue);
struct queued_message *queue_drain(struct queue *queue); /* returns all of it, in no order */
/* Offers every message, in no order, and removes those that are taken. For a long queue that is far
 * quicker than draining it. */
void queue_sift(struct queue *queue, bool (*take)(void *context, struct queued_message *),
		void *context);
void queue_clear(struct queue *queue, struct pool *pool);

/* The list at whose head a message for this time belongs, or NULL if that takes more finding. Most
 * go into one of the outer rungs, or have no delay and go first of all. */
static inline struct queued_message **queue_list_for(struct queue *queue, uint64_t time)
{
	for (const struct rung *rung = queue->rungs; rung < queue->end_by_time; rung++) {
		if (time > rung->spent_time) {
			uint64_t slot = (time - rung->base[0]) >> rung->shift;
			return &rung->buckets[slot < rung->last ? slot : rung->last];
		}
	}
	return queue->front && time < queue->front->message.at.time ? &queue->front : NULL;
}

static inline void queue_push(struct queue *queue, struct queued_message *queued)
{
	struct queued_message **list = queue_list_for(queue, queued->message.at.time);
	queue->count++;
	if (!list) {
		queue_push_slowly(queue, queued);
		return;
	}
	queued->next = *list;
	*list = queued;
}

static inline void queue_push_all(struct queue *queue, struct queued_message *list)
{
	for (struct queued_message *queued; (queued = list);) {
		list = queued->next;
		queue_push(queue, queued);
	}
}

static inline struct queued_message *queue_first(struct queue *queue)
{
	if (!queue->front && queue->count)
		queue_refill(queue);
	return queue->front;
}

/* Removes what queue_first returned. */
static inline void queue_pop(struct queue *queue)
{
	queue->front = queue->front->next;
	queue->count--;
}
