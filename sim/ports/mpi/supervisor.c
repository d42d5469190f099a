/* The ranks watch each other, and end together. Each sends rank 0 a note every second, and its
 * fatal report if it cannot go on. The run is over when the launcher closes rank 0's doorbell, and
 * rank 0 then tells the others to leave.
 *
 * No call here waits inside MPI, which would spin and so starve the ranks that have work. */
#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "kernel/port.h"
#include "sim/base/host.h"
#include "sim/base/support.h"
#include "sim/ports/mpi/rank.h"

#define POLL_EVERY 2000000U /* nanoseconds, like the next two */
#define YIELD_FOR 50000U
#define NAP_MAX 1000000U
#define SILENCE_SECONDS 8U
#define START_SECONDS 120U /* a rank sends no note while it makes its objects */
#define LEAVE_SECONDS 10U

enum note_kind {
	NOTE_STARTING,
	NOTE_RUNNING,
	NOTE_INTERRUPTED,
	NOTE_FATAL,
	NOTE_LEAVE
};

struct note {
	uint32_t kind;
	char report[sizeof(struct report_head) + REPORT_MAX];
};

static volatile sig_atomic_t interrupted;
static bool finished; /* this node has halted */
static MPI_Request sending = MPI_REQUEST_NULL;

/* Rank 0's record of the others. Like the launcher, it counts silence only while it listens. */
static uint64_t listened;
static struct heartbeat {
	uint64_t heard; /* the value of listened at the last note */
	bool running;   /* it has finished starting */
} * heartbeats;

/* A batch system sends SIGUSR1 to every rank. Only rank 0 has the shared memory, and passes it on.
 */
static void on_checkpoint_signal(int number)
{
	(void)number;
	if (world.shm)
		atomic_fetch_add(&world.shm->checkpoints_asked, 1);
}

static void on_interrupt(int number)
{
	interrupted = number;
}

void supervisor_catch_interrupts(void)
{
	struct sigaction action = { .sa_handler = on_interrupt,
				    .sa_flags = SA_RESTART | SA_ONSTACK };
	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	sigaction(SIGUSR2, &action, NULL);
	sigaction(SIGXCPU, &action, NULL);
	action.sa_handler = on_checkpoint_signal;
	sigaction(SIGUSR1, &action, NULL);
}

bool supervisor_interrupted(void)
{
	supervisor_poll(false);
	return world.shm && (interrupted || shm_interrupted());
}

/* MPI cannot wake a sleeper. Naps grow with the wait, and so add a fraction to it at most. */
void supervisor_nap(uint64_t idle_since, uint64_t deadline)
{
	uint64_t now = wall_clock(), nap = (now - idle_since) / 8;
	if (now - idle_since < YIELD_FOR || now >= deadline) {
		sched_yield();
		return;
	}
	nap = nap < NAP_MAX ? nap : NAP_MAX;
	nap = nap < deadline - now ? nap : deadline - now;
	nanosleep(&(struct timespec){ .tv_nsec = (long)nap }, NULL);
}

static bool are_done(MPI_Request *requests, int count)
{
	int done = true;
	for (int i = 0; done && i < count; i++)
		MPI_Test(&requests[i], &done, MPI_STATUS_IGNORE);
	return done;
}

/* Receives a note. Returns its size, or 0 if there is none. */
static size_t take_note(struct note *note, int *from)
{
	MPI_Status status;
	int there, size = 0;
	MPI_Iprobe(MPI_ANY_SOURCE, TAG_NOTE, MPI_COMM_WORLD, &there, &status);
	if (there) {
		*from = status.MPI_SOURCE;
		MPI_Recv(note, sizeof *note, MPI_BYTE, *from, TAG_NOTE, MPI_COMM_WORLD, &status);
		MPI_Get_count(&status, MPI_BYTE, &size);
	}
	return (size_t)size;
}

/* The note before this one must have been received. */
static void send_note(enum note_kind kind, const void *report, size_t size)
{
	static struct note note;
	note.kind = kind;
	memcpy(note.report, report, size);
	MPI_Issend(&note, (int)(sizeof note.kind + size), MPI_BYTE, 0, TAG_NOTE, MPI_COMM_WORLD,
		   &sending);
}

static void hear_doorbell(void)
{
	char bytes[256];
	ssize_t count = recv(world.doorbell, bytes, sizeof bytes, MSG_DONTWAIT);
	if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR))
		supervisor_leave();
}

static void hear_notes(void)
{
	struct note note;
	int from;
	for (size_t size; (size = take_note(&note, &from));) {
		heartbeats[from] = (struct heartbeat){ listened, note.kind != NOTE_STARTING };
		interrupted |= note.kind == NOTE_INTERRUPTED;
		if (note.kind == NOTE_FATAL && !finished)
			shm_report(note.report, size - sizeof note.kind);
	}
}

static void poll_as_rank_0(uint64_t elapsed)
{
	shm_beat();
	hear_doorbell();
	hear_notes();
	listened += elapsed < SECOND / 10 ? elapsed : SECOND / 10;
	for (int rank = 1; rank < world.size && !finished; rank++) {
		uint32_t patience = heartbeats[rank].running ? SILENCE_SECONDS : START_SECONDS;
		if (listened - heartbeats[rank].heard > patience * SECOND)
			fatal("node %d has been silent for %u seconds", rank, patience);
	}
}

static void poll_as_other_rank(uint64_t now, bool running)
{
	static uint64_t due;
	static enum note_kind told;
	struct note note;
	int from;
	if (take_note(&note, &from))
		supervisor_leave();
	enum note_kind kind = interrupted ? NOTE_INTERRUPTED : running ? NOTE_RUNNING : told;
	if ((now >= due || kind != told) && are_done(&sending, 1)) {
		send_note(told = kind, "", 0);
		due = now + SECOND;
	}
}

void supervisor_poll(bool running)
{
	static uint64_t last;
	static bool has_run;
	uint64_t now = wall_clock(), elapsed = now - last;
	has_run |= running;
	if (elapsed < POLL_EVERY)
		return;
	last = now;
	if (world.rank)
		poll_as_other_rank(now, has_run);
	else if (world.shm)
		poll_as_rank_0(elapsed);
}

/* Only node 0 reports in a healthy run, so a report from any other is fatal. */
void supervisor_report(const void *bytes, size_t size)
{
	if (!world.rank) {
		shm_report(bytes, size);
		return;
	}
	for (uint64_t since = wall_clock(); !are_done(&sending, 1);)
		supervisor_nap(since, UINT64_MAX);
	send_note(NOTE_FATAL, bytes, size);
}

static void ring(uint32_t node)
{
	send(world.doorbell, &(uint8_t){ (uint8_t)node }, 1, MSG_DONTWAIT | MSG_NOSIGNAL);
}

static void wait_for_doorbell(uint64_t deadline)
{
	uint64_t now = wall_clock();
	if (deadline > now && host_wait_readable(world.doorbell, deadline - now))
		hear_doorbell();
}

void supervisor_join(void)
{
	heartbeats = allocate((size_t)world.size, sizeof *heartbeats);
	shm_join(world.shm, 0, (struct doorbell){ ring, wait_for_doorbell });
}

void supervisor_halt(void)
{
	finished = true;
	for (uint64_t since = wall_clock();; supervisor_nap(since, UINT64_MAX)) {
		links_discard();
		broadcast_discard();
		supervisor_poll(false);
	}
}

static void discard_while_leaving(uint64_t since, int code)
{
	struct note note;
	int from;
	links_discard();
	broadcast_discard();
	while (take_note(&note, &from))
		continue;
	if (wall_clock() - since > LEAVE_SECONDS * SECOND)
		MPI_Abort(MPI_COMM_WORLD, code ? code : EXIT_CUBE);
	supervisor_nap(since, UINT64_MAX);
}

/* MPI_Finalize wants every message received. That is so once all ranks have their receipts. */
static void drain(int code)
{
	static const uint32_t leave = NOTE_LEAVE;
	int count = world.rank ? 0 : world.size - 1;
	MPI_Request *sends = allocate((size_t)count, sizeof(MPI_Request)), all;
	uint64_t since = wall_clock();
	for (int i = 0; i < count; i++)
		MPI_Issend(&leave, sizeof leave, MPI_BYTE, i + 1, TAG_NOTE, MPI_COMM_WORLD,
			   &sends[i]);
	while (!links_drained() || !broadcast_discard() || !are_done(&sending, 1) ||
	       !are_done(sends, count))
		discard_while_leaving(since, code);
	MPI_Ibarrier(MPI_COMM_WORLD, &all);
	while (!are_done(&all, 1))
		discard_while_leaving(since, code);
	free(sends);
}

static int launchers_code(void)
{
	int status = 0;
	while (world.launcher && waitpid(world.launcher, &status, 0) < 0 && errno == EINTR)
		continue;
	return WIFEXITED(status) ? WEXITSTATUS(status) : EXIT_CUBE;
}

static volatile sig_atomic_t final_code;

static void on_alarm(int number)
{
	(void)number;
	_exit(final_code);
}

/* Over TCP, MPICH before 4.2 hangs if one rank finalizes while another still polls. So all pause
 * first, and for longer on a machine that has just been slow. The alarm is the last resort. */
static _Noreturn void finalize(int code, uint64_t drain_time)
{
#if defined(MPICH_NUMVERSION) && MPICH_NUMVERSION < 40200000
	uint64_t end =
		wall_clock() + SECOND / 20 + (drain_time < SECOND / 4 ? 4 * drain_time : SECOND);
	while (wall_clock() < end)
		supervisor_nap(0, end);
#endif
	(void)drain_time;
	final_code = code;
	signal(SIGALRM, on_alarm);
	alarm(LEAVE_SECONDS);
	world_end(code);
}

void supervisor_leave(void)
{
	tick_thread_hand_over_leaving();
	int code = launchers_code();
	uint64_t began = wall_clock();
	drain(code);
	links_close();
	MPI_Comm_free(&world.machine);
	finalize(code, wall_clock() - began);
}
