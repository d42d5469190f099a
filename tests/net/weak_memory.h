/* A model checker for two threads on weakly ordered memory. Code that is included after this header
 * has its atomic operations, and its memcpy, run by the checker.
 *
 * Each location keeps every value that was ever stored in it. Each thread has a view: the oldest
 * value of each location that it may still read. A load may return that value or any later one. A
 * release store carries the storer's view to whoever acquires it, and full fences pass views on
 * through one global view. This is C11's model, less loads that read from stores yet to be made.
 *
 * The checker tries every execution that has up to a given number of surprises. A surprise is a
 * switch of threads where none was needed, or a load that does not return the newest value.
 */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <ucontext.h>

#define LOCATIONS 16
#define VALUES 32
#define CHOICES 2048
#define CELL_BYTES 32768U /* plain memory is copied, and checked for races, in units of this */

struct view {
	uint8_t of[LOCATIONS];
};

static struct execution {
	struct location {
		const volatile void *address;
		unsigned newest;
		unsigned values[VALUES];
		struct view released[VALUES];
	} locations[LOCATIONS];
	unsigned location_count;
	struct view global;
	struct thread {
		struct view view, doorbell_view;
		bool waiting, rung, finished;
	} threads[2];
	unsigned running, choices_made;
	const char *fault;
} execution;

static struct {
	ucontext_t checker, threads[2];
	void (*body)(unsigned thread);
	void (*on_switch)(unsigned from, unsigned to);
	bool (*ignores)(const volatile void *address);
	/* For trying the checker itself: a function that loses its fence, or its acquire and
	 * release. */
	const char *without_fence, *relaxed;
	/* The path through the tree of executions. Choice 0 is no surprise. */
	struct {
		uint8_t taken, count;
	} path[CHOICES];
	unsigned path_length;
	unsigned long executions;
} checker;

static unsigned choose(unsigned count)
{
	if (count == 1)
		return 0;
	if (execution.choices_made == CHOICES) {
		execution.fault = "it never ends";
		setcontext(&checker.checker);
	}
	if (execution.choices_made == checker.path_length) {
		checker.path[checker.path_length].taken = 0;
		checker.path[checker.path_length++].count = (uint8_t)count;
	}
	return checker.path[execution.choices_made++].taken;
}

static bool can_run(unsigned thread)
{
	const struct thread *it = &execution.threads[thread];
	return !it->finished && (!it->waiting || it->rung);
}

static void switch_threads(void)
{
	unsigned from = execution.running, to = execution.running = !from;
	if (!can_run(to)) {
		if (!execution.threads[from].finished || !execution.threads[to].finished)
			execution.fault = "a wake-up is lost";
		setcontext(&checker.checker);
	}
	checker.on_switch(from, to);
	swapcontext(&checker.threads[from], &checker.threads[to]);
}

/* Before each step the other thread may get in first. Returns this thread's view. */
static struct view *step(void)
{
	if (can_run(!execution.running) && choose(2))
		switch_threads();
	return &execution.threads[execution.running].view;
}

static void join_views(struct view *view, const struct view *other)
{
	for (unsigned i = 0; i < LOCATIONS; i++)
		view->of[i] = view->of[i] > other->of[i] ? view->of[i] : other->of[i];
}

static unsigned location_of(const volatile void *address)
{
	unsigned i = 0;
	while (i < execution.location_count && execution.locations[i].address != address)
		i++;
	if (i == execution.location_count)
		execution.locations[execution.location_count++].address = address;
	return i;
}

static bool is(const char *name, const char *function)
{
	return name && !strcmp(name, function);
}

static unsigned weak_load(const volatile void *address, memory_order order, const char *function)
{
	if (checker.ignores(address))
		return 0;
	struct view *view = step();
	unsigned i = location_of(address);
	struct location *location = &execution.locations[i];
	/* Even the strongest load is no substitute for a fence. */
	order = is(checker.without_fence, function) ? memory_order_seq_cst : order;
	if (order == memory_order_seq_cst && view->of[i] < execution.global.of[i])
		view->of[i] = execution.global.of[i];
	view->of[i] = (uint8_t)(location->newest - choose(location->newest - view->of[i] + 1));
	if (order != memory_order_relaxed && !is(checker.relaxed, function))
		join_views(view, &location->released[view->of[i]]);
	return location->values[view->of[i]];
}

/* Returns the value that was the newest. */
static unsigned weak_store(volatile void *address, unsigned value, memory_order order,
			   const char *function)
{
	if (checker.ignores(address))
		return 0;
	struct view *view = step();
	unsigned i = location_of(address);
	struct location *location = &execution.locations[i];
	if (location->newest + 1 == VALUES) {
		execution.fault = "it never ends";
		setcontext(&checker.checker);
	}
	view->of[i] = (uint8_t)++location->newest;
	location->values[location->newest] = value;
	if (order != memory_order_relaxed && !is(checker.relaxed, function))
		location->released[location->newest] = *view;
	if (order == memory_order_seq_cst)
		execution.global.of[i] = view->of[i];
	return location->values[location->newest - 1];
}

static void weak_fence(const char *function)
{
	if (is(checker.without_fence, function))
		return;
	struct view *view = step();
	join_views(view, &execution.global);
	execution.global = *view;
}

/* Any access to plain memory must come after the last one, by way of the views. */
static void touch(const void *cell)
{
	if (checker.ignores(cell))
		return;
	struct view *view = &execution.threads[execution.running].view;
	unsigned i = location_of(cell);
	if (view->of[i] != execution.locations[i].newest)
		execution.fault = "a data race";
	view->of[i] = (uint8_t)++execution.locations[i].newest;
}

/* Only the first byte of each cell is carried. */
static void weak_copy(void *to, const void *from, size_t size)
{
	for (size_t at = 0; at < size; at += CELL_BYTES) {
		touch((const char *)from + at);
		touch((char *)to + at);
		((char *)to)[at] = ((const char *)from)[at];
	}
}

/* An interrupt: it stays pending until it is waited for, and a barrier comes before it. */
static void weak_ring(uint32_t thread)
{
	join_views(&execution.threads[thread].doorbell_view, step());
	execution.threads[thread].rung = true;
}

static void weak_wait(uint64_t no_deadline)
{
	(void)no_deadline;
	struct thread *self = &execution.threads[execution.running];
	self->waiting = true;
	if (!self->rung)
		switch_threads();
	self->waiting = self->rung = false;
	join_views(&self->view, &self->doorbell_view);
}

static void run_thread(void)
{
	checker.body(execution.running);
	execution.threads[execution.running].finished = true;
	switch_threads();
}

static void execute(void)
{
	static char stacks[2][65536];
	memset(&execution, 0, sizeof execution);
	for (unsigned i = 0; i < 2; i++) {
		checker.threads[i].uc_stack =
			(stack_t){ .ss_sp = stacks[i], .ss_size = sizeof *stacks };
		makecontext(&checker.threads[i], run_thread, 0);
	}
	checker.executions++;
	swapcontext(&checker.checker, &checker.threads[0]);
}

/* Moves to the next path with few enough surprises. Returns false if there is none. */
static bool next_path(unsigned surprises_max)
{
	unsigned surprises = 0;
	for (unsigned i = 0; i < checker.path_length; i++)
		surprises += checker.path[i].taken != 0;
	for (; checker.path_length; checker.path_length--) {
		uint8_t *taken = &checker.path[checker.path_length - 1].taken;
		surprises -= *taken != 0;
		if (surprises < surprises_max &&
		    ++*taken < checker.path[checker.path_length - 1].count)
			return true;
	}
	return false;
}

/* Returns the first fault in any execution, or NULL. */
static const char *check_all(unsigned surprises_max)
{
	getcontext(&checker.threads[0]);
	getcontext(&checker.threads[1]);
	checker.path_length = 0;
	checker.executions = 0;
	do
		execute();
	while (!execution.fault && next_path(surprises_max));
	return execution.fault;
}

#undef atomic_load
#undef atomic_load_explicit
#undef atomic_store
#undef atomic_store_explicit
#undef atomic_exchange
#undef atomic_thread_fence
#undef memcpy
#define atomic_load_explicit(address, order) weak_load(address, order, __func__)
#define atomic_load(address) atomic_load_explicit(address, memory_order_seq_cst)
#define atomic_store_explicit(address, value, order) weak_store(address, value, order, __func__)
#define atomic_store(address, value) atomic_store_explicit(address, value, memory_order_seq_cst)
#define atomic_exchange(address, value) atomic_store(address, value)
#define atomic_thread_fence(order)                                                                 \
	((order) == memory_order_seq_cst ? weak_fence(__func__) : (void)0)
#define memcpy weak_copy
