/* Objects that write all over themselves, and are queried in the same instant. Each keeps a digest
 * of its memory, so its query section can tell whether it sees one consistent earlier state.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <warpcube.h>

enum {
	BLOCKS = 3,
	KINDS = 3,
	EACH = 2
};

/* The start of each kind's state. */
struct head {
	uint32_t digest; /* of all the rest, as the last event left it */
	uint32_t spare;  /* how many bytes of state follow */
	uint32_t sizes[BLOCKS];
	unsigned char *blocks[BLOCKS];
};

static tw_id groups[KINDS];
static uint32_t largest;
static const uint32_t spares[KINDS] = { 16, 1200, 9000 };

static uint32_t add_bytes(uint32_t digest, const unsigned char *bytes, uint32_t size)
{
	uint32_t i = 0;
	for (uint32_t word; i + sizeof word <= size; i += sizeof word) {
		memcpy(&word, bytes + i, sizeof word);
		digest = digest * 31 + word;
	}
	for (; i < size; i++)
		digest = digest * 31 + bytes[i];
	return digest;
}

static uint32_t digest_of(const struct head *self)
{
	uint32_t digest = add_bytes(1, (const unsigned char *)(self + 1), self->spare);
	for (int i = 0; i < BLOCKS; i++)
		digest = add_bytes(digest, self->blocks[i], self->sizes[i]);
	return digest;
}

static void expect(uint32_t got, uint32_t wanted, const char *what)
{
	if (got != wanted)
		tw_fail("%s", what);
}

/* Mostly a few stores, and now and then more than any list of them can hold. */
static void scribble(unsigned char *bytes, uint32_t size)
{
	static const uint32_t counts[] = { 0, 1, 1, 1, 2, 3, 12, 40, 300, 3000 };
	if (size < sizeof(uint32_t))
		return;
	for (uint32_t left = counts[tw_below(10)]; left > 0; left--) {
		uint32_t word = tw_below(UINT32_MAX);
		memcpy(bytes + tw_below(size - sizeof word + 1), &word, sizeof word);
	}
	if (!tw_below(10)) {
		uint32_t start = tw_below(size);
		memset(bytes + start, (int)tw_below(256), tw_below(size - start));
	}
}

static void change(struct head *self)
{
	uint32_t i = tw_below(BLOCKS);
	if (!tw_below(6)) {
		uint32_t size = 1 + tw_below(i ? 2200 : largest), old = self->sizes[i];
		self->blocks[i] = realloc(self->blocks[i], size);
		if (size > old)
			memset(self->blocks[i] + old, (int)tw_below(2), size - old);
		self->sizes[i] = size;
	}
	scribble(self->blocks[i], self->sizes[i]);
	if (!tw_below(3))
		scribble((unsigned char *)(self + 1), self->spare);
	self->digest = digest_of(self);
}

static tw_id anyone(void)
{
	uint32_t kind = tw_below(KINDS);
	return tw_member(groups[kind], tw_below(EACH));
}

static uint32_t ask(tw_id object, int32_t depth)
{
	uint32_t digest = 0;
	tw_query(object, depth, NULL, 0, &digest, sizeof digest);
	return digest;
}

/* What it does to the heap must last across its own query, and no longer than itself. */
static void answer(void *state)
{
	struct head *self = state;
	uint32_t i = tw_below(BLOCKS);
	expect(digest_of(self), self->digest, "a query sees a mixture of states");
	scribble(self->blocks[i], self->sizes[i]);
	scribble(malloc(5000), 5000);
	if (tw_message_at(0)->selector) {
		uint32_t scribbled = digest_of(self);
		ask(anyone(), 0);
		expect(digest_of(self), scribbled, "a query section lost its own changes");
	}
	tw_reply(&self->digest, sizeof self->digest);
}

static void start(void *state)
{
	struct head *self = state;
	for (int kind = 0; kind < KINDS; kind++)
		if (tw_me() - tw_member(groups[kind], 0) < EACH)
			self->spare = spares[kind];
	self->digest = digest_of(self);
	tw_send(tw_me(), 1, 0, NULL, 0);
}

static void tick(void *state)
{
	struct head *self = state;
	uint32_t before = self->digest;
	expect(digest_of(self), before, "a query section's change has lasted");
	change(self);
	if (!tw_below(3)) {
		printf("%s sees %08x\n", tw_my_name(),
		       (unsigned)ask(anyone(), (int32_t)tw_below(2)));
		expect(digest_of(self), self->digest, "a query has changed the present state");
		change(self);
		expect(ask(tw_me(), 0), before, "an object does not see its own earlier state");
	}
	tw_send(tw_me(), tw_now() + 1 + tw_below(2), 0, NULL, 0);
}

struct small {
	struct head head;
	unsigned char spare[16];
};

struct medium {
	struct head head;
	unsigned char spare[1200];
};

struct large {
	struct head head;
	unsigned char spare[9000];
};

TW_TYPE(small, struct small, .init = start, .event = tick, .query = answer);
TW_TYPE(medium, struct medium, .init = start, .event = tick, .query = answer);
TW_TYPE(large, struct large, .init = start, .event = tick, .query = answer);

void tw_setup(void)
{
	static const char *const names[KINDS] = { "small", "medium", "large" };
	largest = (uint32_t)tw_param("largest", 60000);
	for (int kind = 0; kind < KINDS; kind++)
		groups[kind] = tw_add_group(names[kind], names[kind], EACH);
}
