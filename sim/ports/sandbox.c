/* Runs the model, and turns its signals into calls of the kernel's trap handlers. The handlers run
 * kernel code, which is safe because they do so only when they have interrupted the model, which
 * holds no lock.
 */
#include "sim/ports/sandbox.h"

#include <errno.h>
#include <string.h>
#include <sys/time.h>

#include "kernel/abi/batch.h"
#include "kernel/abi/regions.h"
#include "sim/ports/tlb.h"

#define HANDLER_STACK (1U << 20)

static const int traps[] = { SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP };

static struct trap_handlers *volatile running;
static struct trap_handlers *volatile missing; /* in its place, while a TLB miss runs the kernel */
static volatile bool tick_missed;              /* the timer went off then */
static struct trap *result;
static volatile enum ending ending;
static void (*every_tick)(void);

static void resume(void *context, bool go_on, enum ending otherwise, const struct trap *trap)
{
	if (go_on) {
		copied_protect();
		return;
	}
	ending = otherwise;
	*result = *trap;
	cpu_leave(context);
}

/* abort() is called, not sent, and the process is ending. */
static void on_abort(int number)
{
	/* NOLINTNEXTLINE(bugprone-signal-handler) */
	panic("the kernel stopped at signal %d (%s)", number, strsignal(number));
}

/* A signal that another process sent kills the process as usual. */
static void on_trap(int number, siginfo_t *info, void *context)
{
	struct trap trap;
	if (!running && info->si_code > 0)
		panic("the kernel crashed (%s): address %p", strsignal(number), info->si_addr);
	if (info->si_code <= 0) {
		signal(number, SIG_DFL);
		raise(number);
		return;
	}
	cpu_describe(&trap, number, info, context);
	bool write = trap.cause == CAUSE_WRITE;
	if (large_heap_holds(trap.address))
		trap.address = MAP_SETUP_HEAP; /* which is what the kernel's message should name */
	if (!model_translates && (write || trap.cause == CAUSE_READ) && is_paged(trap.address))
		resume(context, running->fault(running, (uint32_t)trap.address, write),
		       RUN_ABANDONED, &trap);
	else
		resume(context, false, RUN_FAULTED, &trap);
}

static void on_timer(int number, siginfo_t *info, void *context)
{
	int saved_errno = errno;
	struct trap trap;
	every_tick();
	cpu_describe(&trap, number, info, context);
	if (running && MAP_HOLDS(MAP_MODEL, trap.pc))
		resume(context, running->tick(running), RUN_ABANDONED, &trap);
	else if (missing)
		tick_missed = true;
	errno = saved_errno;
}

uint32_t sandbox_call(void)
{
	return ((const struct progress *)(uintptr_t)MAP_SECTION)->done % TLB_CALLS;
}

bool sandbox_fault(uint32_t address, bool write)
{
	return missing->fault(missing, address, write);
}

/* An endless event may spend nearly all its time here, so a tick that comes meanwhile is kept. */
__attribute__((used)) bool sandbox_miss(struct miss_frame *frame, uint32_t size_and_write)
{
	uintptr_t place = 0;
	bool tick = tick_missed;
	missing = running;
	running = NULL;
	tick_missed = false;
	miss_finish();
	if (!tick || missing->tick(missing))
		place = miss_resolve(frame->address, size_and_write >> 1, size_and_write & 1);
	running = missing;
	missing = NULL;
	frame->address = place;
	if (!place) {
		ending = RUN_ABANDONED;
		*result = (struct trap){ .pc = frame->pc, .stack = (uintptr_t)(frame + 1) };
	}
	return place;
}

static void begin_run(void)
{
	if (model_translates) {
		tick_missed = false;
		tlb_begin_run();
		store_log_begin_run();
	} else {
		copied_protect();
		copied_set_running(true);
	}
}

static void end_run(void)
{
	if (model_translates) {
		miss_finish();
		tlb_end_run();
	} else {
		copied_set_running(false);
	}
}

/* The timer counts processor time, so a node that sleeps is left asleep. */
void sandbox_catch(void (*on_tick)(void))
{
	struct sigaction action = { .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART };
	stack_t stack = { .ss_sp = port_reserve(HANDLER_STACK), .ss_size = HANDLER_STACK };
	struct timeval tick = { .tv_usec = TICK_NANOSECONDS / 1000 };
	bool ok = sigaltstack(&stack, NULL) == 0;

	every_tick = on_tick;
	sigemptyset(&action.sa_mask);
	sigaddset(&action.sa_mask, SIGPROF);
	action.sa_sigaction = on_timer;
	ok &= sigaction(SIGPROF, &action, NULL) == 0;
	ok &= signal(SIGABRT, on_abort) != SIG_ERR;
	action.sa_sigaction = on_trap;
	for (size_t i = 0; i < sizeof traps / sizeof *traps; i++) {
		sigaddset(&action.sa_mask, traps[i]);
		ok &= sigaction(traps[i], &action, NULL) == 0;
	}
	ok &= sigprocmask(SIG_UNBLOCK, &action.sa_mask, NULL) == 0;
	if (!ok || setitimer(ITIMER_PROF, &(struct itimerval){ tick, tick }, NULL) != 0)
		fatal("cannot catch the model's faults: %s", strerror(errno));
}

enum ending sandbox_run(struct trap_handlers *handlers, struct trap *trap)
{
	const struct model_header *model = (const void *)(uintptr_t)MAP_MODEL;
	result = trap;
	ending = RUN_RETURNED;
	begin_run();
	running = handlers;
	cpu_enter(model->entry, MAP_STACK + MAP_STACK_SIZE);
	running = NULL;
	end_run();
	if (ending == RUN_ABANDONED && model_translates)
		trap->pc = cpu_access_served(trap->pc);
	return ending;
}
