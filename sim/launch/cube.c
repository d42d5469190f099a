/* Starts and stops the nodes. All that they share is nameless, so there is nothing to clean up. */
#include "sim/launch/cube.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "sim/base/host.h"
#include "sim/base/interrupt.h"
#include "sim/debug/debugger.h"
#include "sim/launch/mpiexec.h"
#include "sim/launch/qemu.h"
#include "sim/ports/ports.h"
#include "sim/sdcard/emulate.h"
#include "sim/toolchain/toolchain.h"

static bool cannot(const char *what)
{
	say("cannot %s: %s", what, strerror(errno));
	return false;
}

/* A large cube needs more descriptors than the usual soft limit. */
static void allow_more_files(void)
{
	struct rlimit files;
	if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
		files.rlim_cur = files.rlim_max;
		setrlimit(RLIMIT_NOFILE, &files);
	}
}

static bool make_shm(struct cube *cube, const struct boot_payload *payload)
{
	size_t units = (shm_bytes(cube->slots, payload) + QEMU_SHM_UNIT - 1) / QEMU_SHM_UNIT;
	cube->shm_bytes = units * QEMU_SHM_UNIT;
	cube->shm_file = host_shared_memory(cube->shm_bytes);
	if (cube->shm_file < 0)
		return cannot("make the nodes' shared memory");
	void *memory =
		mmap(NULL, cube->shm_bytes, PROT_READ | PROT_WRITE, MAP_SHARED, cube->shm_file, 0);
	if (memory == MAP_FAILED)
		return cannot("map the nodes' shared memory");
	cube->shm = memory;
	shm_format(cube->shm, cube->slots, payload);
	return true;
}

static bool make_doorbells(struct cube *cube, int *far_ends)
{
	for (uint32_t slot = 0; slot < cube->slots; slot++) {
		int ends[2];
		if (!host_socket_pair(ends))
			return cannot("make the nodes' bells");
		fcntl(ends[0], F_SETFL, O_NONBLOCK);
		cube->doorbells[slot] = ends[0];
		far_ends[slot] = ends[1];
	}
	return true;
}

static void close_if_open(int *descriptor)
{
	if (*descriptor >= 0)
		close(*descriptor);
	*descriptor = -1;
}

/* Only the launcher reads the terminal or writes to standard output. */
static void leave_launcher(pid_t launcher, pid_t group)
{
	host_die_with(launcher);
	setpgid(0, group);
	interrupts_release();
	signal(SIGTTOU, SIG_IGN);
	int nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);
	if (nothing >= 0)
		dup2(nothing, STDIN_FILENO);
	close_if_open(&nothing);
	dup2(STDERR_FILENO, STDOUT_FILENO);
}

static _Noreturn void become_node(const struct cube *cube, const struct settings *settings,
				  const struct berth *berth)
{
	if (cube->platform == ON_BOARD)
		rehearsal_main(berth, settings);
	if (cube->platform == ON_NATIVE)
		native_main(berth);
	if (cube->platform == ON_SIMULATED)
		simulated_main(berth);
	if (cube->platform == ON_MPI)
		mpiexec_become();
	char image[PATH_MAX];
	snprintf(image, sizeof image, "%s/virt.elf", share_path());
	qemu_exec(&(struct qemu_node){ .image = image,
				       .settings = settings,
				       .node = berth->slot,
				       .shm = cube->shm_file,
				       .shm_bytes = cube->shm_bytes,
				       .doorbell = berth->doorbell,
				       .swap = berth->swap,
				       .gdb = debugger_socket(berth->slot) });
}

static bool start_child(struct cube *cube, const struct settings *settings, uint32_t slot,
			int *far_ends)
{
	struct berth berth = { cube->shm, slot, far_ends[slot], cube->doorbells, -1 };
	if (settings->swap && cube->platform != ON_BOARD) {
		berth.swap = host_nameless_file(settings->swap);
		if (berth.swap < 0)
			return cannot("make a swap file (set TMPDIR, or use --swap 0)");
	}
	pid_t launcher = getpid(), child = fork();
	if (child == 0) {
		leave_launcher(launcher, cube->group);
		for (uint32_t other = 0; other < cube->slots; other++)
			if (other != slot)
				close_if_open(&far_ends[other]);
		become_node(cube, settings, &berth);
	}
	if (child < 0) {
		cannot("start a node's process");
	} else {
		cube->children[slot] = child;
		cube->group = cube->group ? cube->group : child;
		setpgid(child, cube->group); /* on both sides, as either may run first */
	}
	close_if_open(&berth.swap);
	return child > 0;
}

static bool fill_slot(struct cube *cube, const struct settings *settings, uint32_t slot,
		      int *far_ends)
{
	if (cube->platform != ON_MPI)
		return start_child(cube, settings, slot, far_ends);
	if (mpiexec_is_needed() &&
	    !(mpiexec_prepare(settings->nodes) && start_child(cube, settings, slot, far_ends)))
		return false;
	return mpiexec_meet(cube, far_ends[slot]);
}

bool cube_start(struct cube *cube, enum platform platform, const struct boot_payload *payload)
{
	bool one_slot = platform == ON_SIMULATED || platform == ON_MPI;
	*cube = (struct cube){ .platform = platform,
			       .slots = one_slot ? 1 : payload->settings.nodes,
			       .shm_file = -1 };
	int far_ends[SHM_SLOTS_MAX];
	for (uint32_t slot = 0; slot < SHM_SLOTS_MAX; slot++)
		cube->doorbells[slot] = far_ends[slot] = -1;
	allow_more_files();
	const char *obstacle = is_emulated(platform) ? qemu_prepare(&payload->settings) : NULL;
	if (obstacle) {
		say("%s", obstacle);
		return false;
	}
	bool good = make_shm(cube, payload) && make_doorbells(cube, far_ends);
	for (uint32_t slot = 0; slot < cube->slots; slot++) {
		good = good && fill_slot(cube, &payload->settings, slot, far_ends);
		close_if_open(&far_ends[slot]);
	}
	return good;
}

void cube_stop(struct cube *cube)
{
	if (cube->platform == ON_MPI)
		mpiexec_stop(cube);
	for (uint32_t slot = 0; slot < cube->slots; slot++)
		if (cube->children[slot])
			kill(cube->children[slot], SIGKILL);
	for (uint32_t slot = 0; slot < cube->slots; slot++) {
		while (cube->children[slot] && waitpid(cube->children[slot], NULL, 0) < 0 &&
		       errno == EINTR)
			continue;
		close_if_open(&cube->doorbells[slot]);
	}
	if (cube->shm)
		munmap(cube->shm, cube->shm_bytes);
	close_if_open(&cube->shm_file);
}

/* If the socket is full, the node has enough to wake it. */
void cube_wake(const struct cube *cube, uint32_t slot)
{
	send(cube->doorbells[slot], "", 1, 0);
}

bool cube_reap(struct cube *cube, uint32_t *slot, int *status)
{
	pid_t child = waitpid(-cube->group, status, WNOHANG);
	for (*slot = 0; child > 0 && *slot < cube->slots; ++*slot)
		if (cube->children[*slot] == child) {
			cube->children[*slot] = 0;
			return true;
		}
	return false;
}
