/* Starts and stops mpiexec for warpcube run, which keeps its ranks on this machine. A cluster
 * starts a built program itself, and then only mpiexec_check and mpiexec_connect are used. */
#include "sim/launch/mpiexec.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "sim/base/host.h"
#include "sim/base/interrupt.h"
#include "sim/base/packages.h"
#include "sim/base/tool.h"
#include "sim/launch/built.h"

#define START_SECONDS 60U
#define POLL_PERIOD (SECOND / 20)

static uint32_t given_ranks;
static struct words command;
static int listener = -1, loopback = -1;

void mpiexec_use_own_ranks(uint32_t ranks)
{
	given_ranks = ranks;
}

bool mpiexec_is_needed(void)
{
	return !given_ranks;
}

void mpiexec_check(struct options *options)
{
	const struct settings *settings = &options->settings;
	if (settings->link != LINK_MEMORY)
		quit(EXIT_USAGE, "--link does not apply to --on mpi, where MPI joins the nodes");
	if (given_ranks && settings->nodes != given_ranks && settings->sync != SYNC_SEQUENTIAL)
		quit(EXIT_USAGE, "there is a node on each rank, so --nodes can only be %u",
		     given_ranks);
}

static bool find_mpiexec(void)
{
	struct words path = { 0 }, names = { 0 };
	bool listed = words_add_lines(&names, words_add(&path, "%s/mpiexec", share_path()));
	const char *name = listed && names.count ? names.items[0] : "mpiexec";
	bool found = tool_search(name, &command);
	if (!found)
		say_missing(name, strstr(name, "openmpi") ? "openmpi-bin" : "mpich");
	words_free(&names);
	words_free(&path);
	return found;
}

static bool open_loopback(void)
{
	char path[PATH_MAX];
	snprintf(path, sizeof path, "%s/loopback.so", share_path());
	if (loopback < 0)
		loopback = open(path, O_RDONLY | O_CLOEXEC);
	if (loopback < 0)
		say("cannot open %s (%s): run make again", path, strerror(errno));
	return loopback >= 0;
}

/* Names the library by the launcher's descriptor, since LD_PRELOAD cannot hold a path with a space
 * in it. */
static void preload_loopback(void)
{
	static struct words list;
	const char *others = getenv("LD_PRELOAD");
	setenv("LD_PRELOAD",
	       words_add(&list, "%s " HOST_FILE_OF, others ? others : "", getppid(), loopback),
	       true);
}

bool mpiexec_prepare(const struct settings *settings)
{
	uint32_t ranks = settings->nodes;
	const char *runtime = mpi_runtime();
	words_free(&command);
	if (!runtime || !find_mpiexec() || !open_loopback())
		return false;
	WORDS_ADD(&command, "-bind-to", "none", "-host");
	words_add(&command, "localhost:%u", ranks);
	WORDS_ADD(&command, "-n");
	words_add(&command, "%u", ranks);
	WORDS_ADD(&command, runtime);
	words_add(&command, "%u", ranks);
	listener = host_listen(words_add(&command, "warpcube-%d-%" PRIx64, getpid(), wall_clock()));
	if (listener < 0)
		say("cannot open a socket for rank 0: %s", strerror(errno));
	return listener >= 0;
}

void mpiexec_start(const struct cube *cube, const struct node_arguments *node)
{
	static const char *const unless_set[][2] = {
		{ "HYDRA_LAUNCHER", "fork" },
		{ "HWLOC_COMPONENTS", "-gl" }, /* which tries ten X displays for a GPU */
		{ "UCX_NET_DEVICES", "lo" },
		{ "OMPI_MCA_btl_tcp_if_include", "lo" },
		{ "OMPI_MCA_oob_tcp_if_include", "lo" },
	};
	(void)cube;
	(void)node;
	for (size_t i = 0; i < LENGTH(unless_set); i++)
		setenv(unless_set[i][0], unless_set[i][1], false);
	preload_loopback();
	host_die_gently(); /* so that it ends the ranks and removes their files */
	execv(command.items[0], command.items);
	say("cannot run %s: %s", command.items[0], strerror(errno));
	_exit(EXIT_CUBE);
}

static bool has_ended(pid_t child)
{
	siginfo_t info = { 0 };
	return waitid(P_PID, (id_t)child, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid;
}

/* Returns a socket to rank 0, or -1. Time in which the launcher was stopped does not count. */
static int await_rank(pid_t mpiexec)
{
	int socket = -1;
	for (uint64_t waited = 0; socket < 0; waited += POLL_PERIOD) {
		if (has_ended(mpiexec) || interrupt_insisted() || waited > START_SECONDS * SECOND)
			break;
		if (host_wait_readable(listener, POLL_PERIOD))
			socket = host_accept(listener);
	}
	close(listener);
	return socket;
}

bool mpiexec_connect(const struct cube *cube, int doorbell)
{
	int socket = given_ranks ? INHERITED_SOCKET : await_rank(cube->children[0]);
	bool connected = socket >= 0 && host_send_file(socket, cube->shm_file) &&
			 host_send_file(socket, doorbell);
	if (socket >= 0)
		close(socket);
	if (!connected && !interrupt_insisted())
		say("the cube failed: mpiexec did not start the ranks");
	return connected || interrupt_insisted();
}

static bool ends_within(pid_t child, uint64_t nanoseconds)
{
	for (uint64_t deadline = wall_clock() + nanoseconds; !has_ended(child); usleep(2000))
		if (wall_clock() > deadline)
			return false;
	return true;
}

/* The ranks leave by themselves when the doorbell is closed. The caller kills what is left. */
void mpiexec_stop(struct cube *cube)
{
	pid_t mpiexec = cube->children[0];
	if (cube->doorbells[0] >= 0)
		close(cube->doorbells[0]);
	cube->doorbells[0] = -1;
	if (!mpiexec || ends_within(mpiexec, 3 * SECOND))
		return;
	kill(mpiexec, SIGTERM);
	ends_within(mpiexec, 3 * SECOND);
}
