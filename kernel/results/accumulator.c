/* Adds records to blocks, which a hash table finds by their keys. */
#include "kernel/results/accumulator.h"

#include <math.h>

#include "kernel/base/minmax.h"
#include "kernel/port.h"
#include "kernel/results/exact_sum.h"

#define CHAIN_BITS_MIN 10U
#define CHAIN_BITS_MAX 17U
#define CHAINS_PER_STAT 256U /* about as many as a tally has blocks */
#define GROWTH_BYTES (8 * PAGE_BYTES)

struct accumulator *accumulator_create(const struct result_settings *settings, uint32_t stat_count)
{
	struct accumulator *self = port_reserve(sizeof *self);
	uint32_t bits = CHAIN_BITS_MIN;
	while (bits < CHAIN_BITS_MAX && 1U << bits < stat_count * CHAINS_PER_STAT)
		bits++;
	self->settings = *settings;
	self->stats = port_reserve(stat_count * sizeof *self->stats);
	self->stat_count = stat_count;
	self->hash_shift = 32 - bits;
	self->totals.chains = port_reserve(sizeof(struct block_entry *) << bits);
	if (settings->series)
		self->series.chains = port_reserve(sizeof(struct block_entry *) << bits);
	return self;
}

static inline struct block_entry **chain_of(const struct accumulator *self,
					    const struct block_table *table, uint64_t key)
{
	uint32_t hash = (uint32_t)key * 0x9e3779b1U + (uint32_t)(key >> 32) * 0x85ebca6bU;
	return &table->chains[hash >> self->hash_shift];
}

static void free_entry(struct accumulator *self, struct block_entry *entry)
{
	entry->next = self->free;
	self->free = entry;
}

__attribute__((noinline)) static struct stat_block *
add_block(struct accumulator *self, struct block_table *table, uint64_t key)
{
	if (!self->free) {
		struct block_entry *entries = port_reserve(GROWTH_BYTES);
		for (size_t i = GROWTH_BYTES / sizeof *entries; i--;)
			free_entry(self, &entries[i]);
	}
	struct block_entry *entry = self->free, **chain = chain_of(self, table, key);
	self->free = entry->next;
	*entry = (struct block_entry){ table->newest, *chain, { .key = key } };
	table->newest = *chain = entry;
	table->count++;
	return &entry->block;
}

static inline struct stat_block *block_in(struct accumulator *self, struct block_table *table,
					  uint64_t key)
{
	for (struct block_entry *entry = *chain_of(self, table, key); entry; entry = entry->chained)
		if (entry->block.key == key)
			return &entry->block;
	return add_block(self, table, key);
}

static inline struct stat_block *total(struct accumulator *self, uint32_t stat, enum stat_kind kind,
				       enum block_part part, uint32_t index)
{
	return block_in(self, &self->totals, block_key(stat, kind, part, index));
}

static inline void add_product(struct accumulator *self, uint32_t stat, enum stat_kind kind,
			       struct term a, struct term b)
{
	block_add_product(
		total(self, stat, kind, BLOCK_PRODUCTS, block_for_place(a.place + b.place)), a, b);
}

static inline void add_observation(struct accumulator *self, uint32_t stat, double value)
{
	uint64_t key = time_key(value);
	uint32_t bucket = (uint32_t)(key >> BUCKET_SHIFT);
	uint64_t *extremes = total(self, stat, STAT_TALLY, BLOCK_EXTREMES, 0)->cells;
	extremes[0] = larger(extremes[0], key);
	extremes[1] = larger(extremes[1], ~key);
	total(self, stat, STAT_TALLY, BLOCK_BUCKETS, bucket / BLOCK_CELLS)
		->cells[bucket % BLOCK_CELLS]++;
}

/* The first row of the series whose time is not before this one. */
static uint32_t row_of(const struct result_settings *settings, double time)
{
	if (time <= 0)
		return 0;
	if (settings->series == SERIES_AUTOMATIC)
		return (uint32_t)(((union time_bits){ .time = time }.bits - 1) >>
				  AUTOMATIC_ROW_SHIFT) +
		       1;
	double periods = time * settings->denominator / settings->numerator;
	if (periods >= SERIES_ROW_LAST - 1)
		return SERIES_ROW_LAST;
	uint32_t row = (uint32_t)periods;
	return series_row_time(settings, row) < time ? row + 1 : row;
}

/* A level's integral up to the end is end * (sum of changes) - (sum of change * time), with times
 * counted from the warm-up's end. So a level needs no record of the order of its changes. */
static inline void add_record(struct accumulator *self, double time, uint32_t stat, double value)
{
	const struct result_settings *settings = &self->settings;
	enum stat_kind kind = (enum stat_kind)self->stats[stat].kind;
	struct term term = term_of(value);
	uint32_t index = block_for_place(term.place);

	if (kind != STAT_LEVEL && time < settings->warmup && settings->warmup > 0)
		return;
	block_add(total(self, stat, kind, BLOCK_SUM, index), term);
	if (kind == STAT_TALLY) {
		add_product(self, stat, kind, term, term);
		add_observation(self, stat, value);
		return;
	}
	if (kind == STAT_LEVEL && time > settings->warmup)
		add_product(self, stat, kind, term, term_of(time - settings->warmup));
	if (settings->series) {
		uint64_t row = row_of(settings, time);
		uint64_t key = block_key(stat, kind, BLOCK_SERIES, row << 8 | index);
		block_add(block_in(self, &self->series, key), term);
	}
}

void accumulator_add(struct accumulator *self, double time, const struct stat_record *records,
		     size_t count)
{
	uint64_t *latest = total(self, 0, STAT_COUNTER, BLOCK_LATEST, 0)->cells;
	*latest = larger(*latest, time_key(time));
	for (const struct stat_record *record = records; record < records + count; record++)
		if (record->stat < self->stat_count && isfinite(record->value))
			add_record(self, time, record->stat, record->value);
}

double accumulator_latest(struct accumulator *self)
{
	uint64_t latest = total(self, 0, STAT_COUNTER, BLOCK_LATEST, 0)->cells[0];
	return latest ? key_time(latest) : -INFINITY;
}

void block_merge(struct stat_block *into, const struct stat_block *block)
{
	enum block_part part = block_part(block);
	bool keeps_greatest = part == BLOCK_EXTREMES || part == BLOCK_LATEST;
	for (uint32_t i = 0; i < BLOCK_CELLS; i++) {
		if (keeps_greatest)
			into->cells[i] = larger(into->cells[i], block->cells[i]);
		else
			into->cells[i] += block->cells[i];
	}
	if (!keeps_greatest && part != BLOCK_BUCKETS)
		block_carry(into);
}

void accumulator_merge(struct accumulator *self, const struct stat_block *block)
{
	block_merge(block_in(self, &self->totals, block->key), block);
}

/* The table's newest entry is also the first of its chain. */
uint32_t accumulator_take(struct accumulator *self, struct block_table *table,
			  struct stat_block *blocks, uint32_t room)
{
	uint32_t count = 0;
	for (struct block_entry *entry; count < room && (entry = table->newest); table->count--) {
		blocks[count++] = entry->block;
		*chain_of(self, table, entry->block.key) = entry->chained;
		table->newest = entry->next;
		free_entry(self, entry);
	}
	return count;
}
