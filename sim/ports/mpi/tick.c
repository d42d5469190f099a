/* While an event runs long, the timer's signal calls the kernel's tick, which reads and writes the
 * links. The standard lets an MPI forbid calls from a signal handler. So the handler has a second
 * thread make that call, and waits for it. The two threads never run at the same time.
 */
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

#include "sim/base/host.h"
#include "sim/ports/mpi/rank.h"
#include "sim/ports/sandbox.h"

static bool (*kernel_tick)(struct trap_handlers *);
static struct trap_handlers *_Atomic ticking;
static atomic_bool go_on, must_leave;
static _Thread_local bool is_tick_thread;
static int handler_end = -1, thread_end;

/* A socket, because a signal handler may read and write, but may not wait on a lock. */
static void wake(int socket)
{
	while (write(socket, "", 1) < 0 && errno == EINTR)
		continue;
}

static void wait_to_be_woken(int socket)
{
	while (read(socket, &(char){ 0 }, 1) < 0 && errno == EINTR)
		continue;
}

static void *serve_ticks(void *unused)
{
	(void)unused;
	is_tick_thread = true;
	for (;;) {
		wait_to_be_woken(thread_end);
		struct trap_handlers *handlers = ticking;
		go_on = kernel_tick(handlers);
		wake(thread_end);
	}
	return NULL;
}

static bool tick_in_thread(struct trap_handlers *handlers)
{
	ticking = handlers;
	wake(handler_end);
	wait_to_be_woken(handler_end);
	return go_on;
}

void tick_thread_hand_over_leaving(void)
{
	if (!is_tick_thread)
		return;
	must_leave = true;
	go_on = false;
	wake(thread_end);
	for (;;)
		pause();
}

/* The thread inherits a mask without the timer's signal. */
static void start_thread(void)
{
	sigset_t timer, earlier;
	pthread_t thread;
	int ends[2];
	if (!host_socket_pair(ends))
		fatal("cannot make a socket for MPI's second thread: %s", strerror(errno));
	handler_end = ends[0];
	thread_end = ends[1];
	sigemptyset(&timer);
	sigaddset(&timer, SIGPROF);
	pthread_sigmask(SIG_BLOCK, &timer, &earlier);
	int error = pthread_create(&thread, NULL, serve_ticks, NULL);
	pthread_sigmask(SIG_SETMASK, &earlier, NULL);
	if (error)
		fatal("cannot start a second thread for MPI: %s", strerror(error));
}

enum ending run_with_tick_thread(struct trap_handlers *handlers, struct trap *trap)
{
	if (handler_end < 0)
		start_thread();
	kernel_tick = handlers->tick;
	handlers->tick = tick_in_thread;
	enum ending ending = sandbox_run(handlers, trap);
	handlers->tick = kernel_tick;
	if (must_leave)
		supervisor_leave();
	return ending;
}
