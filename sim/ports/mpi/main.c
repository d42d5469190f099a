/* The program that mpiexec starts. It is run in one of three ways:
 *
 *     warpcube-mpi DOOR              a rank, for the warpcube command that waits at that door
 *     PROGRAM [INPUT...] [options]   a rank of a built program, which has a model appended
 *     PROGRAM --launcher RANKS ...   the launcher that such a program's rank 0 starts for itself
 */
#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sim/base/host.h"
#include "sim/cli/subcommands.h"
#include "sim/launch/built.h"
#include "sim/launch/mpiexec.h"
#include "sim/ports/mpi/rank.h"

#define LAUNCHER "--launcher"

static int be_launcher(char **words)
{
	static struct words run;
	reset_inherited_state();
	host_die_with(getppid());
	mpiexec_use_own_ranks((uint32_t)strtoul(words[2], NULL, 10));
	WORDS_ADD(&run, words[0], "--on", "mpi", "--nodes", words[2]);
	words_add_each(&run, (const char *const *)words + 3);
	return run_command((int)run.count, run.items);
}

/* Not by fork, which some interconnects forbid. Returns the door. */
static int start_launcher(char **words)
{
	struct words command = { 0 };
	posix_spawn_file_actions_t actions;
	int ends[2];
	if (!host_socket_pair(ends))
		return -1;
	WORDS_ADD(&command, words[0], LAUNCHER);
	words_add(&command, "%d", crew.size);
	words_add_each(&command, (const char *const *)words + 1);
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, ends[1], INHERITED_SOCKET);
	errno = posix_spawn(&crew.launcher, HOST_SELF, &actions, NULL, command.items, environ);
	if (errno)
		return -1;
	posix_spawn_file_actions_destroy(&actions);
	words_free(&command);
	close(ends[1]);
	return ends[0];
}

/* Returns the boot payload, or NULL if the launcher has refused the run. */
static const struct boot_payload *meet_launcher(int door)
{
	struct stat status;
	if (door < 0)
		quit(EXIT_CUBE, "rank 0 cannot reach its launcher: %s", strerror(errno));
	int file = host_receive_file(door);
	crew.doorbell = host_receive_file(door);
	close(door);
	if (file < 0 || crew.doorbell < 0 || fstat(file, &status) != 0)
		return NULL;
	crew.shm = mmap(NULL, (size_t)status.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
	if (crew.shm == MAP_FAILED)
		quit(EXIT_CUBE, "rank 0 cannot map its launcher's memory: %s", strerror(errno));
	close(file);
	crew_join();
	return (const void *)((char *)crew.shm + crew.shm->payload);
}

/* Whether this machine's ranks outnumber the processors that they have between them. */
static bool is_crowded(void)
{
	MPI_Comm neighbours;
	uint64_t processors[HOST_PROCESSOR_WORDS];
	int ranks;
	host_processor_set(processors);
	MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &neighbours);
	MPI_Comm_size(neighbours, &ranks);
	MPI_Allreduce(MPI_IN_PLACE, processors, LENGTH(processors), MPI_UINT64_T, MPI_BOR,
		      neighbours);
	MPI_Comm_free(&neighbours);
	for (size_t i = 0; i < LENGTH(processors); i++)
		ranks -= __builtin_popcountll(processors[i]);
	return ranks > 0;
}

static struct boot_payload *share_payload(const struct boot_payload *original)
{
	uint32_t size = original ? original->size : 0;
	crew_broadcast(&size, sizeof size);
	if (!size)
		crew_leave();
	struct boot_payload *payload = allocate(1, size);
	if (original)
		memcpy(payload, original, size);
	crew_broadcast(payload, size);
	return payload;
}

/* MPI's own threads inherit a mask that keeps the sandbox's timer away from them. */
static void start_mpi(void)
{
	sigset_t timer;
	sigemptyset(&timer);
	sigaddset(&timer, SIGPROF);
	sigprocmask(SIG_BLOCK, &timer, NULL);
	MPI_Init(NULL, NULL);
	MPI_Comm_rank(MPI_COMM_WORLD, &crew.rank);
	MPI_Comm_size(MPI_COMM_WORLD, &crew.size);
	links_open();
}

static int help(const char *name)
{
	printf("Usage: mpiexec -n RANKS %s [INPUT...] [options]\n\n"
	       "Runs a Warpcube " WARPCUBE_VERSION " model, with a node on each rank.\n"
	       "It takes the options of warpcube run, except those for compiling and --on.\n",
	       name);
	return EXIT_FINISHED;
}

int main(int count, char **words)
{
	bool built = built_open();
	if (!built && (count != 2 || words[1][0] == '-'))
		quit(EXIT_USAGE,
		     "this holds no model: use warpcube run --on mpi, or warpcube build");
	if (count > 2 && !strcmp(words[1], LAUNCHER))
		return be_launcher(words);
	if (count == 2 && (!strcmp(words[1], "--help") || !strcmp(words[1], "-h")))
		return help(words[0]);

	if (built)
		crew_catch_interrupts();
	else
		host_die_with(getppid());
	signal(SIGXFSZ, SIG_IGN);
	start_mpi();
	bool crowded = is_crowded();
	const struct boot_payload *original = NULL;
	if (!crew.rank)
		original = meet_launcher(built ? start_launcher(words) : host_connect(words[1]));
	struct boot_payload *payload = share_payload(original);
	payload->settings.crowded = crowded;
	mpi_main(payload);
}
