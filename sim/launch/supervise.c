/* The launcher's loop: relay doorbells, read consoles, and notice a node that is dead or silent.
 *
 * Silence is counted only while the launcher is listening. So the time that it spends stopped, or
 * blocked behind a slow reader, is never held against a node. Nor is a crowded host: a node that is
 * still working is judged by its own processor time.
 */
#include "sim/launch/supervise.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "sim/base/interrupt.h"
#include "sim/base/progress.h"
#include "sim/debug/debugger.h"
#include "sim/launch/cube.h"

#define ROUND_MILLISECONDS 50
#define ROUND (ROUND_MILLISECONDS * SECOND / 1000)
#define SILENCE_SECONDS 8U /* without a heartbeat, after which an idle node has failed */
#define WORK_SECONDS 20U   /* of processor time, after which a silent but working node has failed */
#define WORK_LEAST                                                                                 \
	(SECOND /                                                                                  \
	 10) /* processor time that shows a silent node to be working; a halted QEMU uses less */
#define BOOT_SECONDS 20U /* and one more second for each node */

struct slot_watch {
	uint32_t heartbeat;
	uint64_t heard;       /* when the heartbeat last changed, in time spent listening */
	uint64_t worked_from; /* the node's processor time when this silence began */
	uint64_t worked;      /* the node's processor time when it was last given longer */
	size_t fed;           /* bytes of the saved state that it has been sent */
	/* The report that is arriving. */
	size_t have; /* bytes of the head and body so far */
	struct report_head head;
	_Alignas(max_align_t) char body[REPORT_MAX];
};

struct watch {
	struct cube cube;
	struct span saved_state;
	const struct report_sink *sink;
	struct outcome *outcome;
	uint64_t listened; /* nanoseconds that the launcher has spent listening */
	uint32_t
		checkpoints_asked; /* how many times SIGUSR1 had come, when it was last passed on */
	struct pollfd doorbells[SHM_SLOTS_MAX];
	struct slot_watch slots[SHM_SLOTS_MAX];
};

/* Returns whether the slot asked for the launcher, or has gone. */
static bool relay_doorbell(struct watch *watch, uint32_t slot)
{
	uint8_t rung[256];
	ssize_t count = read(watch->doorbells[slot].fd, rung, sizeof rung);
	if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR)) {
		watch->doorbells[slot].fd = -1;
		return true;
	}
	for (ssize_t i = 0; i < count; i++)
		if (rung[i] < watch->cube.slots)
			cube_wake(&watch->cube, rung[i]);
	return count > 0 && memchr(rung, DOORBELL_LAUNCHER, (size_t)count);
}

static bool relay_doorbells(struct watch *watch, int milliseconds)
{
	uint64_t start = wall_clock();
	int ready = poll(watch->doorbells, watch->cube.slots, milliseconds);
	bool called = ready <= 0;
	for (uint32_t slot = 0; ready > 0 && slot < watch->cube.slots; slot++)
		if (watch->doorbells[slot].revents)
			called |= relay_doorbell(watch, slot);
	uint64_t spent = wall_clock() - start;
	watch->listened += spent < 2 * ROUND ? spent : 2 * ROUND;
	return called;
}

/* Reads more of a head or of a body. Returns how many bytes that was. */
static size_t read_piece(struct watch *watch, uint32_t slot)
{
	struct ring *console = &watch->cube.shm->slots[slot].console;
	struct slot_watch *self = &watch->slots[slot];
	const size_t head = sizeof self->head;
	size_t count = self->have < head ? ring_read(console, (char *)&self->head + self->have,
						     head - self->have)
					 : ring_read(console, self->body + (self->have - head),
						     head + self->head.size - self->have);
	self->have += count;
	bool too_long = self->have >= head && self->head.size > REPORT_MAX;
	if (too_long || self->have == head + self->head.size) {
		outcome_take(watch->outcome, watch->sink, slot, self->head, self->body);
		self->have = 0;
	}
	return count;
}

/* Reads at most a ringful, so that the doorbells do not wait. Returns whether there was anything.
 */
static bool read_console(struct watch *watch, uint32_t slot)
{
	size_t total = 0;
	for (size_t count = 1; count && total < RING_BYTES && !outcome_is_final(watch->outcome);) {
		count = read_piece(watch, slot);
		total += count;
	}
	if (!total)
		return false;
	atomic_thread_fence(memory_order_seq_cst);
	if (atomic_load(&watch->cube.shm->slots[slot].console.starved))
		cube_wake(&watch->cube, slot);
	return true;
}

/* A resumed node reads the saved state from a ring, as fast as it can take it. */
static void send_saved_state(struct watch *watch, uint32_t slot)
{
	struct span stream = watch->saved_state;
	size_t *fed = &watch->slots[slot].fed;
	if (*fed == stream.size)
		return;
	size_t count = ring_write(&watch->cube.shm->slots[slot].restore, stream.bytes + *fed,
				  stream.size - *fed);
	*fed += count;
	if (count)
		cube_wake(&watch->cube, slot);
}

static bool read_consoles(struct watch *watch)
{
	bool any = false;
	for (uint32_t slot = 0; slot < watch->cube.slots; slot++) {
		send_saved_state(watch, slot);
		any |= read_console(watch, slot);
	}
	if (any && watch->sink->flush)
		outcome_break(watch->outcome, watch->sink->flush());
	return any;
}

static void child_ended(struct watch *watch, uint32_t slot, int status)
{
	/* A host process leaves once it has done its part. QEMU stays, and exits with 0 when it is
	 * told to terminate. */
	bool did_its_part = status == 0 && slot != 0 && watch->cube.platform->target == TARGET_HOST;
	read_consoles(watch); /* it may have said why */
	if (did_its_part || outcome_is_final(watch->outcome))
		return;
	if (watch->cube.platform->child_died)
		say("the cube failed: %s", watch->cube.platform->child_died);
	else if (WIFSIGNALED(status))
		say("the cube failed: node %u died of signal %d (%s)",
		    slot * watch->cube.slot_nodes, WTERMSIG(status), strsignal(WTERMSIG(status)));
	else
		say("the cube failed: node %u died with exit status %d",
		    slot * watch->cube.slot_nodes, WEXITSTATUS(status));
	outcome_break(watch->outcome, EXIT_CUBE);
}

static uint64_t processor_time(pid_t process)
{
	clockid_t clock;
	struct timespec time;
	if (clock_getcpuclockid(process, &clock) || clock_gettime(clock, &time))
		return 0;
	return (uint64_t)time.tv_sec * SECOND + (uint64_t)time.tv_nsec;
}

/* The limit of `ulimit -t` is on each process, so a node reaches it long before the launcher. The
 * node ignores its SIGXCPU, and the launcher acts for it. */
static void check_processor_limit(uint64_t worked)
{
	struct rlimit limit;
	if (getrlimit(RLIMIT_CPU, &limit) == 0 && worked / SECOND >= limit.rlim_cur)
		interrupt_ask();
}

static void check_heartbeat(struct watch *watch, uint32_t slot)
{
	struct slot_watch *self = &watch->slots[slot];
	uint32_t heartbeat = atomic_load(&watch->cube.shm->slots[slot].heartbeat);
	uint64_t worked = processor_time(watch->cube.children[slot]);
	check_processor_limit(worked);
	if (heartbeat != self->heartbeat || debugger_may_halt()) {
		self->heartbeat = heartbeat;
		self->heard = watch->listened;
		self->worked_from = self->worked = worked;
	}
	uint32_t patience = heartbeat ? SILENCE_SECONDS : BOOT_SECONDS + watch->cube.slots;
	if (watch->listened - self->heard < patience * SECOND)
		return;
	if (worked > self->worked + WORK_LEAST &&
	    worked < self->worked_from + WORK_SECONDS * SECOND) {
		self->heard = watch->listened - patience * SECOND / 2;
		self->worked = worked;
		return;
	}
	say("the cube failed: node %u %s %u seconds", slot * watch->cube.slot_nodes,
	    heartbeat ? "has been silent for" : "did not boot within", patience);
	outcome_break(watch->outcome, EXIT_CUBE);
}

static void check_children(struct watch *watch)
{
	uint32_t slot;
	int status;
	while (cube_reap(&watch->cube, &slot, &status))
		child_ended(watch, slot, status);
	for (slot = 0; slot < watch->cube.slots && !outcome_is_final(watch->outcome); slot++)
		if (watch->cube.children[slot])
			check_heartbeat(watch, slot);
}

static void pass_on_checkpoint_requests(struct watch *watch)
{
	uint32_t asked = interrupt_checkpoints_asked();
	if (asked == watch->checkpoints_asked)
		return;
	atomic_fetch_add(&watch->cube.shm->checkpoints_asked, 1);
	watch->checkpoints_asked = asked;
	if (!watch->cube.settings->checkpoint)
		say("warning: SIGUSR1 asks for a checkpoint, but this run has no --checkpoint");
}

static void pass_on_interrupt(struct watch *watch)
{
	interrupt_check_wall_limit();
	if (interrupt_asked() && !atomic_exchange(&watch->cube.shm->interrupted, true))
		for (uint32_t slot = 0; slot < watch->cube.slots; slot++)
			cube_wake(&watch->cube, slot);
	if (interrupt_insisted() || debugger_has_quit())
		outcome_break(watch->outcome, EXIT_INTERRUPTED);
}

static void watch_cube(struct watch *watch)
{
	for (uint32_t slot = 0; slot < watch->cube.slots; slot++)
		watch->doorbells[slot] = (struct pollfd){ watch->cube.doorbells[slot], POLLIN, 0 };
	uint64_t next_round = 0;
	bool talking = false;
	while (!outcome_is_final(watch->outcome)) {
		pass_on_interrupt(watch);
		pass_on_checkpoint_requests(watch);
		/* A node rings only for a console that it found empty, so after reading, look again
		 * soon. */
		bool called = relay_doorbells(watch, talking ? 1 : ROUND_MILLISECONDS);
		bool round_due = wall_clock() >= next_round;
		if (called || talking || round_due)
			talking = read_consoles(watch);
		if (round_due) {
			check_children(watch);
			progress_tick();
			next_round = wall_clock() + ROUND;
		}
	}
}

void supervise(const struct platform *platform, const struct launch *launch,
	       const struct report_sink *sink, struct outcome *outcome)
{
	struct watch *watch = allocate(1, sizeof *watch);
	watch->saved_state = launch->saved_state;
	watch->sink = sink;
	watch->outcome = outcome;
	results_take(&outcome->results, REPORT_SERIES, launch->saved_series.bytes,
		     launch->saved_series.size);
	if (cube_start(&watch->cube, platform, launch->payload))
		watch_cube(watch);
	else
		outcome_break(outcome, EXIT_CUBE);
	cube_stop(&watch->cube);
	progress_clear();
	free(watch);
}
