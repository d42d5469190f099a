/* What a Warpcube model may call. docs/models.md is the reference. */
#ifndef WARPCUBE_H
#define WARPCUBE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef double tw_time;
typedef uint64_t tw_id; /* a fixed function of the name */
#define TW_NOBODY 0     /* the sender of messages from tw_setup and the run file */

typedef struct {
	tw_id from;
	tw_time sent;
	int32_t selector;
	uint32_t size;
	const void *data;
} tw_message;

struct tw_type {
	const char *tw_type_name;
	size_t tw_state_size;
	void (*init)(void *state);
	void (*event)(void *state);
	void (*query)(void *state);
	void (*term)(void *state);
	void (*run)(void *state); /* makes it a process, which has no event section */
};

/* Declares a type of object. Each section is optional, and the state starts zeroed. */
#define TW_TYPE(name, ...) TW_TYPE_(#name, tw_type_##name, __VA_ARGS__, )
#define TW_TYPE_(text, symbol, state_type, ...)                                                    \
	__attribute__((used, section("tw_types"), aligned(sizeof(void *))))                        \
	const struct tw_type symbol = { .tw_type_name = text,                                      \
					.tw_state_size = sizeof(state_type),                       \
					__VA_ARGS__ }

#define TW_FORMAT_ __attribute__((format(printf, 1, 2)))

/* Setup */
void tw_setup(void); /* the model's, optional; runs before time starts */
tw_id tw_add(const char *name, const char *type);
tw_id tw_add_group(const char *name, const char *type, uint32_t count);
bool tw_added(tw_id object); /* by tw_setup or the run file, whose objects come first */
void tw_place(tw_id object, uint32_t node);
void tw_connect(tw_id from, tw_id to);
_Noreturn void tw_reject(const char *format, ...) TW_FORMAT_; /* bad input: the run exits 2 */

/* Parameters and input files */
double tw_param(const char *key, double fallback);
/* These two reject a value outside low to high, and the second a fraction too. */
double tw_param_within(const char *key, double fallback, double low, double high);
uint32_t tw_param_whole(const char *key, uint32_t fallback, uint32_t low, uint32_t high);
const char *tw_param_text(const char *key, const char *fallback);
const char *tw_input_name(size_t i); /* the base name of input i, or NULL past the last */

/* Names */
tw_id tw_find(const char *name);
tw_id tw_member(tw_id group, uint32_t index);
tw_id tw_me(void);
uint32_t tw_index(void);
uint32_t tw_index_of(tw_id member);
uint32_t tw_group_size(tw_id group);
const char *tw_my_name(void);
const char *tw_name(tw_id object);

/* Time */
tw_time tw_now(void);
tw_time tw_until(void);
void tw_stop(void);
_Noreturn void tw_fail(const char *format, ...) TW_FORMAT_;

/* Messages */
void tw_send(tw_id to, tw_time at, int32_t selector, const void *data, size_t size);
size_t tw_message_count(void);
const tw_message *tw_message_at(size_t i);
void tw_lookahead(tw_time d); /* may be raised, never lowered */
void tw_broadcast(tw_id group, tw_time at, int32_t selector, const void *data, size_t size);

/* Timers: messages to oneself that can be taken back */
typedef uint64_t tw_timer; /* 0 is no timer */
tw_timer tw_timer_start(tw_time at, int32_t selector, const void *data, size_t size);
bool tw_timer_cancel(tw_timer timer); /* false if it is 0, was cancelled or has arrived */

/* Queries. tw_query copies at most room bytes of the reply, and returns its whole size. */
size_t tw_query(tw_id to, int32_t selector, const void *data, size_t size, void *reply,
		size_t room);
void tw_reply(const void *data, size_t size);

/* Objects that come and go */
tw_id tw_create(const char *name, const char *type, tw_time at);
void tw_destroy(tw_id object, tw_time at);
tw_id tw_spawn(const char *type, tw_time at, const void *data, size_t size); /* data: its state */

/* Processes */
void tw_wait_until(tw_time t);
void tw_hold(tw_time delay);
void tw_wait_message(void);
bool tw_wait_either(tw_time deadline); /* true if a message came by then */
/* The known queue: received and not yet taken, oldest first. Past either end is NULL. */
bool tw_empty(void);
const tw_message *tw_first(void);
const tw_message *tw_last(void);
const tw_message *tw_next(const tw_message *message);
const tw_message *tw_previous(const tw_message *message);
void tw_take(const tw_message *message); /* it stays readable until the next wait */

/* Resources. tw_acquire serves the lowest priority first, and is false if it gave up. */
tw_id tw_add_resource(const char *name, uint32_t capacity);
tw_id tw_add_resources(const char *name, uint32_t count, uint32_t capacity);
bool tw_acquire(tw_id resource, uint32_t amount, int32_t priority, tw_time deadline);
void tw_release(tw_id resource, uint32_t amount);

/* Results */
typedef uint32_t tw_stat; /* a counter, tally or level */
/* A figure that does not apply is NaN. */
typedef struct {
	uint64_t count;
	double sum, mean, deviation, min, max;
} tw_summary;
/* These three are for tw_setup only. */
tw_stat tw_counter(const char *name); /* adds up its values */
tw_stat tw_tally(const char *name);   /* takes each value as one observation */
tw_stat tw_level(const char *name);   /* rises by each value, and is averaged over time */
void tw_record(tw_stat stat, double value);
/* These two are for term sections at the end of the run. */
tw_summary tw_summary_of(tw_stat stat);
double tw_quantile(tw_stat tally, double q); /* q is from 0 to 1; within 1% */

/* Random numbers, from the object's own stream */
double tw_uniform(void);
double tw_exponential(double mean);
uint32_t tw_below(uint32_t bound);
int64_t tw_integer(int64_t low, int64_t high); /* both included */
double tw_normal(double mean, double deviation);
double tw_gamma(double shape, double scale);
double tw_pareto(double shape, double scale);
double tw_weibull(double shape, double scale);
uint64_t tw_poisson(double mean);
uint64_t tw_binomial(uint64_t trials, double p);
uint64_t tw_geometric(double p);                   /* trials up to the first success: 1 or more */
uint32_t tw_zipf(uint32_t count, double exponent); /* from 1 to count */

#endif
