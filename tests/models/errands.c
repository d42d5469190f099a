/* Couriers pass errands round, mostly with no delay, so that batches are short unless they
 * overtake. Each has a ledger of several pages, which it reads and writes in spells and then leaves
 * alone, so its space is shelved and needed again. Some errands go to a clerk, a process whose
 * known queue grows and drains. Everything that is read ends up in a digest.
 */
#include <stdio.h>
#include <stdlib.h>
#include <warpcube.h>

#define LEDGER_WORDS 4096U

struct courier {
	uint32_t *ledger;
	uint32_t spell; /* how many more events use the ledger */
	uint64_t digest;
};

static tw_id couriers, clerk;
static uint32_t count, errands, reach, rarity, ballast;

static uint64_t mix(uint64_t digest, uint64_t value)
{
	digest = (digest ^ value) * 0x9e3779b97f4a7c15U;
	return digest ^ digest >> 32;
}

static void start(void *state)
{
	struct courier *self = state;
	self->ledger = calloc(LEDGER_WORDS, sizeof *self->ledger);
	for (uint32_t i = 0; i < LEDGER_WORDS; i += 64)
		self->ledger[i] = i;
	tw_send(tw_me(), tw_exponential(1), (int32_t)errands, NULL, 0);
}

static void use_ledger(struct courier *self)
{
	if (tw_below(rarity) == 0)
		self->spell = 1 + tw_below(20);
	if (!self->spell)
		return;
	self->spell--;
	self->digest = mix(self->digest, self->ledger[tw_below(LEDGER_WORDS / 64) * 64]);
	self->ledger[tw_below(LEDGER_WORDS / 64) * 64] += (uint32_t)self->digest;
}

/* An errand stays within a run of -p reach couriers. */
static void carry(void *state)
{
	struct courier *self = state;
	use_ledger(self);
	for (size_t i = 0; i < tw_message_count(); i++) {
		const tw_message *errand = tw_message_at(i);
		self->digest = mix(self->digest, errand->from + (uint64_t)errand->selector);
		tw_id next = tw_member(couriers, tw_index() / reach * reach + tw_below(reach));
		tw_time at = tw_now() + (tw_below(4) ? 0 : tw_exponential(1));
		if (errand->selector > 0)
			tw_send(next, at, errand->selector - 1, NULL, 0);
		if (reach == count && tw_below(16) == 0)
			tw_send(clerk, at, 0, &self->digest, sizeof self->digest);
	}
}

static void report(void *state)
{
	struct courier *self = state;
	for (uint32_t i = 0; i < LEDGER_WORDS; i++)
		self->digest = mix(self->digest, self->ledger[i]);
	printf("%s %016llx\n", tw_my_name(), (unsigned long long)self->digest);
}

TW_TYPE(courier, struct courier, .init = start, .event = carry, .term = report);

/* It is a little faster than its work comes, but now and then takes a long break. */
static void file(void *state)
{
	uint64_t *digest = state;
	for (;;) {
		if (tw_empty())
			tw_wait_message();
		const tw_message *errand = tw_below(8) ? tw_first() : tw_last();
		*digest = mix(*digest, *(const uint64_t *)errand->data);
		tw_take(errand);
		tw_hold(tw_exponential((tw_below(200) ? 1.0 : 400.0) / count));
	}
}

static void close_books(void *state)
{
	printf("clerk %016llx\n", (unsigned long long)*(uint64_t *)state);
}

TW_TYPE(clerk, uint64_t, .run = file, .term = close_books);

void tw_setup(void)
{
	static const char large[65536];
	count = tw_param_whole("count", 16, 1, 100000);
	errands = tw_param_whole("errands", 1200, 0, INT32_MAX);
	reach = tw_param_whole("reach", count, 1, count);
	rarity = tw_param_whole("rarity", 150, 1, UINT32_MAX);
	ballast = tw_param_whole("ballast", 0, 0,
				 2000); /* large messages that never arrive in time */
	couriers = tw_add_group("courier", "courier", count);
	clerk = tw_add("clerk", "clerk");
	for (uint32_t i = 0; i < ballast; i++)
		tw_send(clerk, 1e12, 0, large, sizeof large);
}
