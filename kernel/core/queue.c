/* A ladder queue over integer keys. Messages wait unsorted in the buckets of a rung. When a
 * bucket's turn comes it is sorted into the front if it is short, and otherwise spread over a finer
 * rung that is fitted to the keys that it really holds. So no distribution of times defeats it.
 */
#include "kernel/core/queue.h"

#include "kernel/port.h"

#define SHORT_LIST 12U /* a longer bucket is spread over a new rung, not sorted */
#define LONG_WALK 20U  /* and so is the front, once an insertion passes this many messages */
#define WARMED_DEPTH 48U
#define HANDFUL 64U /* buckets that move to the front together */

/* A short queue is in the cache anyway. Much of what joins it would have to be sorted into a long
 * front, so it takes fewer buckets at a time. */
#define CACHED_MESSAGES 1024U
#define FEW 8U

void queue_init(struct queue *queue, size_t memory)
{
	size_t count = memory / 32 / sizeof(struct queued_message *) + 4096;
	*queue = (struct queue){ .end_by_time = queue->rungs,
				 .bucket_count = count < 1U << 24 ? (uint32_t)count : 1U << 24 };
	queue->buckets = port_reserve(queue->bucket_count * sizeof(struct queued_message *));
}

static inline uint64_t key_word(const struct queued_message *queued, uint32_t word)
{
	const struct message *message = &queued->message;
	return word == 0 ? message->at.time : word == 1 ? message->at.order : message->to;
}

static inline bool precedes(const struct queued_message *a, const struct queued_message *b)
{
	if (a->message.at.time != b->message.at.time)
		return a->message.at.time < b->message.at.time;
	if (a->message.at.order != b->message.at.order)
		return a->message.at.order < b->message.at.order;
	return a->message.to < b->message.to;
}

/* Returns how many messages it had to pass. */
static inline uint32_t insert_sorted(struct queued_message **link, struct queued_message *queued)
{
	uint32_t passed = 0;
	for (; *link && precedes(*link, queued); link = &(*link)->next)
		passed++;
	queued->next = *link;
	*link = queued;
	return passed;
}

/* After the rungs have changed. A rung of equal times has no spent_time, nor one where it would
 * overflow. */
static inline void update_spent_times(struct queue *queue)
{
	struct rung *rung = queue->rungs;
	for (; rung < queue->rungs + queue->depth && !rung->word && rung->base[0] &&
	       rung->next <= (UINT64_MAX - rung->base[0]) >> rung->shift;
	     rung++)
		rung->spent_time = rung->base[0] + ((uint64_t)rung->next << rung->shift) - 1;
	queue->end_by_time = rung;
}

/* Returns false if the message belongs before the rung's unspent buckets. */
static inline bool place(struct rung *rung, struct queued_message *queued)
{
	uint32_t word = 0;
	while (word < rung->word && key_word(queued, word) == rung->base[word])
		word++;
	uint64_t key = key_word(queued, word), slot = (key - rung->base[word]) >> rung->shift;
	if (key < rung->base[word])
		return false;
	if (word < rung->word || slot > rung->last)
		slot = rung->last;
	if (slot < rung->next)
		return false;
	queued->next = rung->buckets[slot];
	rung->buckets[slot] = queued;
	return true;
}

/* Fits the rung to the first word in which the list's keys differ. Returns their span in it. */
static uint64_t fit(struct rung *rung, const struct queued_message *list, uint32_t *count)
{
	for (rung->word = 0; rung->word < KEY_WORDS; rung->word++) {
		uint64_t low = UINT64_MAX, high = 0;
		*count = 0;
		for (const struct queued_message *queued = list; queued; queued = queued->next) {
			uint64_t key = key_word(queued, rung->word);
			low = key < low ? key : low;
			high = key > high ? key : high;
			++*count;
		}
		rung->base[rung->word] = low;
		if (low != high)
			return high - low;
	}
	return 0;
}

static uint32_t buckets_in_use(const struct queue *queue)
{
	if (!queue->depth)
		return 0;
	const struct rung *rung = &queue->rungs[queue->depth - 1];
	return (uint32_t)(rung->buckets - queue->buckets) + rung->last + 1;
}

static struct queued_message *join(struct queued_message *list, struct queued_message *rest)
{
	for (struct queued_message *queued; (queued = list); rest = queued) {
		list = queued->next;
		queued->next = rest;
	}
	return rest;
}

static struct queued_message *drain_rungs(struct queue *queue, struct queued_message *list)
{
	while (queue->depth) {
		struct rung *rung = &queue->rungs[--queue->depth];
		for (uint32_t i = rung->next; i <= rung->last; i++) {
			list = join(rung->buckets[i], list);
			rung->buckets[i] = NULL;
		}
	}
	update_spent_times(queue);
	return list;
}

/* Spreads a list, which precedes all the rungs, over a new one. The front must be empty. */
__attribute__((noinline)) static void spread(struct queue *queue, struct queued_message *list)
{
	if (queue->depth == RUNGS_MAX || queue->bucket_count - buckets_in_use(queue) < 64)
		list = drain_rungs(queue, list);

	struct rung *rung = &queue->rungs[queue->depth];
	uint32_t count, used = buckets_in_use(queue), room = (queue->bucket_count - used) / 2;
	uint64_t span = fit(rung, list, &count);
	if (!span) {
		queue->front = list;
		return;
	}
	/* The outermost rung lives long and takes new messages, so it gets more buckets. */
	uint64_t wanted = (uint64_t)count * (queue->depth ? 2 : 4);
	if (wanted > room)
		wanted = room;
	for (rung->shift = 0; span >> rung->shift >= wanted;)
		rung->shift++;
	rung->buckets = queue->buckets + used;
	rung->next = rung->warmed = 0;
	rung->last = (uint32_t)(span >> rung->shift) + 1;
	queue->depth++;
	update_spent_times(queue);
	for (struct queued_message *queued; (queued = list);) {
		list = queued->next;
		place(rung, queued);
	}
}

void queue_push_slowly(struct queue *queue, struct queued_message *queued)
{
	for (struct rung *rung = queue->end_by_time; rung < queue->rungs + queue->depth; rung++)
		if (place(rung, queued))
			return;
	if (insert_sorted(&queue->front, queued) > LONG_WALK) {
		struct queued_message *list = queue->front;
		queue->front = NULL;
		spread(queue, list);
	}
}

/* Cache misses overlap only if nothing waits for each in turn. So this walks a handful of buckets
 * in step. */
static inline void warm_buckets(struct queued_message *const *buckets)
{
	const struct queued_message *ends[HANDFUL + 1];
	uint32_t count = 0;
	for (uint32_t i = 0; i < HANDFUL; i++) {
		ends[count] = buckets[i];
		count += buckets[i] != NULL;
	}
	for (uint32_t depth = 0, left; count > 1 && depth < WARMED_DEPTH; depth++, count = left) {
		left = 0;
		for (uint32_t i = 0; i < count; i++) {
			const struct queued_message *next = ends[i]->next;
			__builtin_prefetch(&ends[i]->message.serial);
			ends[left] = next;
			left += next != NULL;
		}
	}
}

/* Sorts the list onto the end of the front, and returns the new end. A list that proves too long
 * is left at the end in no order, and then the result is NULL. */
static inline struct queued_message **sort_onto(struct queued_message **end,
						struct queued_message *list)
{
	struct queued_message *last = *end = list;
	list = list->next;
	last->next = NULL;
	for (uint32_t count = 1; list; count++) {
		struct queued_message *queued = list;
		if (count == SHORT_LIST) {
			last->next = list;
			return NULL;
		}
		list = queued->next;
		insert_sorted(end, queued);
		last = last->next ? last->next : last;
	}
	return &last->next;
}

/* Moves the innermost rung's next buckets to the front, up to the first long one. If that is the
 * first of all, it is returned instead. A rung ends with its last bucket. */
static inline struct queued_message *take_buckets(struct queue *queue)
{
	struct rung *rung = &queue->rungs[queue->depth - 1];
	struct queued_message **buckets = rung->buckets, **end = &queue->front, *too_long = NULL;
	bool cached = queue->count < CACHED_MESSAGES;
	uint32_t i = rung->next, stop = i + (cached ? FEW : HANDFUL);
	if (stop > rung->last) {
		stop = rung->last + 1;
	} else if (i < rung->warmed) {
		stop = rung->warmed;
	} else if (!cached) {
		warm_buckets(buckets + i);
		rung->warmed = stop;
	}
	for (; i < stop; i++) {
		if (!buckets[i])
			continue;
		struct queued_message **further = sort_onto(end, buckets[i]);
		buckets[i] = NULL;
		if (!further) {
			*(end == &queue->front ? &too_long : &buckets[i]) = *end;
			*end = NULL;
			i += too_long != NULL;
			break;
		}
		end = further;
	}
	rung->next = i;
	queue->depth -= i > rung->last;
	update_spent_times(queue);
	return too_long;
}

HOT_LOOP void queue_refill(struct queue *queue)
{
	while (!queue->front) {
		struct queued_message *too_long = take_buckets(queue);
		if (too_long)
			spread(queue, too_long);
	}
	if (queue->on_refill)
		queue->on_refill(queue);
}

struct queued_message *queue_drain(struct queue *queue)
{
	struct queued_message *all = drain_rungs(queue, queue->front);
	queue->front = NULL;
	queue->count = 0;
	return all;
}

static void sift_list(struct queue *queue, struct queued_message **link,
		      bool (*take)(void *, struct queued_message *), void *context)
{
	for (struct queued_message *queued; (queued = *link);) {
		struct queued_message *next = queued->next;
		if (take(context, queued)) {
			*link = next;
			queue->count--;
		} else {
			link = &queued->next;
		}
	}
}

void queue_sift(struct queue *queue, bool (*take)(void *, struct queued_message *), void *context)
{
	sift_list(queue, &queue->front, take, context);
	for (struct rung *rung = queue->rungs; rung < queue->rungs + queue->depth; rung++) {
		for (uint32_t i = rung->next; i <= rung->last; i++) {
			if ((i - rung->next) % HANDFUL == 0 && i + HANDFUL <= rung->last)
				warm_buckets(rung->buckets + i);
			sift_list(queue, &rung->buckets[i], take, context);
		}
	}
}

static bool discard(void *pool, struct queued_message *queued)
{
	queued_free(pool, queued);
	return true;
}

void queue_clear(struct queue *queue, struct pool *pool)
{
	queue_sift(queue, discard, pool);
	queue->depth = 0;
	update_spent_times(queue);
}
