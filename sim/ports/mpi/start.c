/* Starts MPI, and checks that the ranks have found each other.
 *
 * A process whose launcher does not speak its library's protocol gets no error from MPI_Init. It
 * becomes a world of one, and so every task of the job would run the whole model. Only the
 * variables that launchers set can tell that from a program that was started alone.
 */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sim/base/host.h"
#include "sim/base/support.h"
#include "sim/ports/mpi/rank.h"

#define USE_OWN_MPIEXEC "start it with the mpiexec of that library"

/* An mpiexec may itself run under srun, so srun comes last. */
static const struct starter {
	const char *name, *size, *rank; /* the last two name variables */
	const char *remedy;
} starters[] = {
	{ "Open MPI's mpiexec", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", USE_OWN_MPIEXEC },
	{ "a PMI launcher (MPICH's mpiexec, or srun --mpi=pmi2)", "PMI_SIZE", "PMI_RANK",
	  USE_OWN_MPIEXEC ", or with srun and another --mpi= of those in srun --mpi=list" },
	{ "srun", "SLURM_STEP_NUM_TASKS", "SLURM_PROCID",
	  "give srun --mpi=pmi2 for MPICH or --mpi=pmix for Open MPI, or " USE_OWN_MPIEXEC },
};

struct world world;

static long number_in(const char *variable)
{
	const char *text = getenv(variable);
	return text ? strtol(text, NULL, 10) : 0;
}

static const struct starter *find_starter(void)
{
	for (const struct starter *each = starters; each < starters + LENGTH(starters); each++)
		if (getenv(each->size))
			return each;
	return NULL;
}

static const char *library_name(void)
{
	static char version[MPI_MAX_LIBRARY_VERSION_STRING];
	int length;
	MPI_Get_library_version(version, &length);
	version[strcspn(version, ",\n")] = '\0';
	for (char *tab; (tab = strchr(version, '\t'));)
		*tab = ' ';
	return version;
}

/* From 4.2 on, MPICH takes leave of its launcher in an exit handler. Without that, the launcher
 * takes the rank for crashed, and loses its exit code. */
void world_end(int code)
{
	MPI_Finalize();
#if defined(MPICH_NUMVERSION) && MPICH_NUMVERSION >= 40200000
	exit(code);
#else
	_exit(code);
#endif
}

/* Only the first task says why and fails. If the others failed too, their launcher might kill it
 * before it had spoken. */
static _Noreturn void refuse(const struct starter *starter, long tasks, bool built)
{
	bool speaks = !world.rank && (!starter || !number_in(starter->rank));
	if (speaks) {
		say("%s started %ld tasks, but MPI_COMM_WORLD has %d: that launcher does not fit "
		    "this program's MPI library (%s)",
		    starter ? starter->name : "mpiexec", tasks, world.size, library_name());
		say("%s", built ? starter->remedy
				: "run make again, with the MPICC and MPIEXEC of one MPI");
	}
	world_end(speaks ? EXIT_USAGE : EXIT_FINISHED);
}

static void check_size(int expected)
{
	const struct starter *starter = find_starter();
	if (expected && world.size != expected)
		refuse(starter, expected, false);
	if (!expected && starter && world.size == 1 && number_in(starter->size) > 1)
		refuse(starter, number_in(starter->size), true);
}

/* MPI's own threads inherit a mask that keeps the sandbox's timer away from them. */
void world_start(int expected)
{
	sigset_t timer;
	int threads;
	sigemptyset(&timer);
	sigaddset(&timer, SIGPROF);
	sigprocmask(SIG_BLOCK, &timer, NULL);
	MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &threads);
	world.any_thread = threads >= MPI_THREAD_SERIALIZED;
	MPI_Comm_rank(MPI_COMM_WORLD, &world.rank);
	MPI_Comm_size(MPI_COMM_WORLD, &world.size);
	check_size(expected);
	MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &world.machine);
	links_open();
}

bool world_is_crowded(void)
{
	uint64_t processors[HOST_PROCESSOR_WORDS];
	int ranks;
	host_processor_set(processors);
	MPI_Comm_size(world.machine, &ranks);
	MPI_Allreduce(MPI_IN_PLACE, processors, LENGTH(processors), MPI_UINT64_T, MPI_BOR,
		      world.machine);
	for (size_t i = 0; i < LENGTH(processors); i++)
		ranks -= __builtin_popcountll(processors[i]);
	return ranks > 0;
}
