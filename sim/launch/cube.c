/* Starts and stops the nodes. Nothing that they share has a name in the file system, so nothing is
 * left to clean up. */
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
#include "sim/launch/qemu.h"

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
			return cannot("make the nodes' doorbells");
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

/* Only the launcher reads the terminal, writes to standard output, or heeds a batch system's
 * warnings, which may be sent to every process of the job. */
static void leave_launcher(pid_t launcher, pid_t group)
{
	host_die_with(launcher);
	setpgid(0, group);
	interrupts_release();
	signal(SIGTTOU, SIG_IGN);
	signal(SIGUSR2, SIG_IGN);
	signal(SIGXCPU, SIG_IGN);
	int nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);
	if (nothing >= 0)
		dup2(nothing, STDIN_FILENO);
	close_if_open(&nothing);
	dup2(STDERR_FILENO, STDOUT_FILENO);
}

static bool start_child(struct cube *cube, uint32_t slot, int *far_ends)
{
	struct node_arguments node = { cube->shm, slot, far_ends[slot], cube->doorbells, -1 };
	if (cube->settings->swap && !cube->platform->own_swap) {
		node.swap = host_nameless_file(cube->settings->swap);
		if (node.swap < 0)
			return cannot("make a swap file (set TMPDIR, or use --swap 0)");
	}
	pid_t launcher = getpid(), child = fork();
	if (child == 0) {
		leave_launcher(launcher, cube->group);
		for (uint32_t other = 0; other < cube->slots; other++)
			if (other != slot)
				close_if_open(&far_ends[other]);
		cube->platform->start(cube, &node);
	}
	if (child < 0) {
		cannot("start a node's process");
	} else {
		cube->children[slot] = child;
		cube->group = cube->group ? cube->group : child;
		setpgid(child, cube->group); /* on both sides, as either may run first */
	}
	close_if_open(&node.swap);
	return child > 0;
}

static bool fill_slot(struct cube *cube, uint32_t slot, int *far_ends)
{
	const struct platform *platform = cube->platform;
	if (platform->start && !start_child(cube, slot, far_ends))
		return false;
	return !platform->connect || platform->connect(cube, far_ends[slot]);
}

bool cube_start(struct cube *cube, const struct platform *platform,
		const struct boot_payload *payload)
{
	uint32_t each = platform->slot_nodes ? platform->slot_nodes() : 1;
	*cube = (struct cube){ .platform = platform,
			       .settings = &payload->settings,
			       .slots = platform->one_slot
						? 1
						: (payload->settings.nodes + each - 1) / each,
			       .slot_nodes = each,
			       .shm_file = -1 };
	int far_ends[SHM_SLOTS_MAX];
	for (uint32_t slot = 0; slot < SHM_SLOTS_MAX; slot++)
		cube->doorbells[slot] = far_ends[slot] = -1;
	allow_more_files();
	if (platform->prepare && !platform->prepare(&payload->settings))
		return false;
	bool good = make_shm(cube, payload) && make_doorbells(cube, far_ends);
	for (uint32_t slot = 0; slot < cube->slots; slot++) {
		good = good && fill_slot(cube, slot, far_ends);
		close_if_open(&far_ends[slot]);
	}
	return good;
}

void cube_stop(struct cube *cube)
{
	if (cube->platform->stop)
		cube->platform->stop(cube);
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
