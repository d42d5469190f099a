/* Catches the signals that end a run. Once the user insists, an alarm rings every second, so that
 * no call can block for good. */
#include "sim/base/interrupt.h"

#include <signal.h>
#include <unistd.h>

#include "sim/base/support.h"

#define GRACE_SECONDS 4
#define CHECKPOINT_SECONDS 60
#define ECHO_NANOSECONDS 50000000U /* timeout(1) sends one signal twice */

static const int signals[] = { SIGINT, SIGTERM, SIGHUP, SIGALRM };
static volatile sig_atomic_t asked, insisted, grace = GRACE_SECONDS;

static void on_signal(int number)
{
	static uint64_t first;
	if (!asked) {
		asked = true;
		first = wall_clock();
		alarm((unsigned)grace);
	} else if (number == SIGALRM || wall_clock() - first > ECHO_NANOSECONDS) {
		insisted = true;
		alarm(1);
	}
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
	handle_with(on_signal);
}

void interrupts_release(void)
{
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
