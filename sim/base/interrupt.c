/* Catches the signals that end a run. Once the user insists, an alarm rings every second, so that
 * no call can block for good. */
#include "sim/base/interrupt.h"

#include <signal.h>
#include <unistd.h>

#include "sim/base/support.h"

#define GRACE_SECONDS 4
#define CHECKPOINT_SECONDS 60
#define ECHO_NANOSECONDS 50000000U /* timeout(1) sends one signal twice */

static const int signals[] = { SIGINT, SIGTERM, SIGHUP, SIGUSR2, SIGXCPU, SIGALRM };
static volatile sig_atomic_t asked, insisted, checkpoints_asked, grace = GRACE_SECONDS;
static uint64_t wall_deadline; /* on the wall clock, or 0 */
static bool at_wall_limit;

void interrupt_ask(void)
{
	if (asked)
		return;
	asked = true;
	alarm((unsigned)grace);
}

/* SIGXCPU comes again each second by itself, so it never insists. */
static void on_signal(int number)
{
	static uint64_t first;
	if (!first)
		first = wall_clock();
	bool is_second = number != SIGXCPU && wall_clock() - first > ECHO_NANOSECONDS;
	if (asked && (is_second || number == SIGALRM)) {
		insisted = true;
		alarm(1);
	}
	interrupt_ask();
}

static void on_checkpoint_signal(int number)
{
	(void)number;
	checkpoints_asked++;
}

static void handle_with(void (*handler)(int))
{
	struct sigaction action = { .sa_handler = handler }, old;
	sigfillset(&action.sa_mask);
	for (size_t i = 0; i < LENGTH(signals); i++) {
		sigaction(signals[i], NULL, &old);
		bool under_nohup = signals[i] == SIGHUP && old.sa_handler == SIG_IGN;
		if (!under_nohup)
			sigaction(signals[i], &action, NULL);
	}
}

void interrupts_catch(void)
{
	struct sigaction action = { .sa_handler = on_checkpoint_signal, .sa_flags = SA_RESTART };
	sigaction(SIGUSR1, &action, NULL);
	handle_with(on_signal);
}

void interrupts_release(void)
{
	signal(SIGUSR1, SIG_IGN);
	handle_with(SIG_DFL);
}

void interrupt_await_checkpoint(void)
{
	grace = CHECKPOINT_SECONDS;
}

void interrupt_be_patient(void)
{
	if (asked && !insisted)
		alarm((unsigned)grace);
}

bool interrupt_asked(void)
{
	return asked;
}

bool interrupt_insisted(void)
{
	return insisted;
}

uint32_t interrupt_checkpoints_asked(void)
{
	return (uint32_t)checkpoints_asked;
}

void interrupt_set_wall_limit(uint64_t nanoseconds)
{
	wall_deadline = nanoseconds ? wall_clock() + nanoseconds : 0;
}

void interrupt_check_wall_limit(void)
{
	if (!wall_deadline || asked || wall_clock() < wall_deadline)
		return;
	at_wall_limit = true;
	interrupt_ask();
}

bool interrupt_at_wall_limit(void)
{
	return at_wall_limit;
}
