/* The program that mpiexec starts. It is run in one of three ways:
 *
 *     warpcube-mpi RANKS SOCKET      a rank, for the warpcube command that listens there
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

/* Starts the launcher without fork, which some interconnects forbid. Returns a socket to it. */
static int start_launcher(char **words)
{
	struct words command = { 0 };
	posix_spawn_file_actions_t actions;
	int ends[2];
	if (!host_socket_pair(ends))
		return -1;
	WORDS_ADD(&command, words[0], LAUNCHER);
	words_add(&command, "%d", world.size);
	words_add_each(&command, (const char *const *)words + 1);
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, ends[1], INHERITED_SOCKET);
	errno = posix_spawn(&world.launcher, HOST_SELF, &actions, NULL, command.items, environ);
	if (errno)
		return -1;
	posix_spawn_file_actions_destroy(&actions);
	words_free(&command);
	close(ends[1]);
	return ends[0];
}

/* Returns the boot payload, or NULL if the launcher has refused the run. */
static const struct boot_payload *receive_from_launcher(int socket)
{
	struct stat status;
	if (socket < 0)
		quit(EXIT_CUBE, "rank 0 cannot reach its launcher: %s", strerror(errno));
	int file = host_receive_file(socket);
	world.doorbell = host_receive_file(socket);
	close(socket);
	if (file < 0 || world.doorbell < 0 || fstat(file, &status) != 0)
		return NULL;
	world.shm = mmap(NULL, (size_t)status.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
	if (world.shm == MAP_FAILED)
		quit(EXIT_CUBE, "rank 0 cannot map its launcher's memory: %s", strerror(errno));
	close(file);
	supervisor_join();
	return (const void *)((char *)world.shm + world.shm->payload);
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
	if (!built && (count != 3 || words[1][0] == '-'))
		quit(EXIT_USAGE,
		     "this holds no model: use warpcube run --on mpi, or warpcube build");
	if (count > 2 && !strcmp(words[1], LAUNCHER))
		return be_launcher(words);
	if (count == 2 && (!strcmp(words[1], "--help") || !strcmp(words[1], "-h")))
		return help(words[0]);

	if (built)
		supervisor_catch_interrupts();
	else
		host_die_with(getppid());
	signal(SIGXFSZ, SIG_IGN);
	world_start(built ? 0 : (int)strtol(words[1], NULL, 10));
	bool crowded = world_is_crowded();
	const struct boot_payload *original = NULL;
	if (!world.rank)
		original = receive_from_launcher(built ? start_launcher(words)
						       : host_connect(words[2]));
	struct boot_payload *payload = payload_distribute(original);
	payload->settings.crowded = crowded;
	mpi_main(payload);
}
