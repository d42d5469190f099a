/* Starts gdb and the multiplexer. gdb finds its socket by name, in a private folder that is removed
 * as soon as it has connected. */
#include "sim/debug/debugger.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include "net/shm/shm.h"
#include "sim/base/host.h"
#include "sim/base/interrupt.h"
#include "sim/base/packages.h"
#include "sim/base/tool.h"
#include "sim/debug/multiplexer.h"

static char folder[] = "/tmp/warpcube-XXXXXX"; /* $TMPDIR may be too long for a socket's name */
static struct sockaddr_un address = { .sun_family = AF_UNIX };
static int near_ends[SHM_SLOTS_MAX], far_ends[SHM_SLOTS_MAX], exit_code_pair[2];
static uint32_t node_count;
static pid_t gdb, multiplexer;
static bool detached;

static void remove_folder(void)
{
	unlink(address.sun_path);
	rmdir(folder);
}

static int listen_in_folder(void)
{
	int listener = mkdtemp(folder) ? socket(AF_UNIX, SOCK_STREAM, 0) : -1;
	snprintf(address.sun_path, sizeof address.sun_path, "%s/gdb", folder);
	if (listener < 0 || bind(listener, (struct sockaddr *)&address, sizeof address) != 0 ||
	    listen(listener, 1) != 0)
		return -1;
	fcntl(listener, F_SETFD, FD_CLOEXEC);
	return listener;
}

static bool lay_sockets(uint32_t nodes)
{
	for (int ends[2]; node_count < nodes; node_count++) {
		if (!host_socket_pair(ends))
			return false;
		near_ends[node_count] = ends[0];
		far_ends[node_count] = ends[1];
	}
	return host_socket_pair(exit_code_pair);
}

static pid_t fork_helper(void)
{
	pid_t launcher = getpid(), child = fork();
	if (child == 0) {
		host_die_with(launcher);
		interrupts_release();
	}
	return child;
}

/* The launcher keeps the far ends open too, so gdb hears of the end only after the summary. */
static _Noreturn void become_multiplexer(int listener)
{
	signal(SIGINT, SIG_IGN);
	for (uint32_t node = 0; node < node_count; node++)
		close(far_ends[node]);
	int socket = accept(listener, NULL, NULL);
	remove_folder();
	_exit(socket < 0 || !multiplexer_serve(socket, near_ends, node_count, exit_code_pair[0]));
}

/* Paths go through the environment, where they need no quoting. */
static _Noreturn void become_gdb(struct words *command, const struct compiled_model *model)
{
	setenv("WARPCUBE_MODEL", model->elf, 1);
	setenv("WARPCUBE_SOCKET", address.sun_path, 1);
	WORDS_ADD(command, "-q", "-x");
	words_add(command, "%s/warp.py", share_path());
	words_add(command, "%s/virt.elf", share_path());
	signal(SIGPIPE, SIG_DFL);
	execv(command->items[0], command->items);
	say("cannot run %s: %s", command->items[0], strerror(errno));
	_exit(EXIT_CUBE);
}

const char *debugger_program(void)
{
	static struct words name;
	return name.count ? name.items[name.count - 1] : package_name(&name, GDB_PACKAGE);
}

bool debugger_start(const struct compiled_model *model, uint32_t nodes)
{
	struct words command = { 0 };
	if (!tool_search(debugger_program(), &command)) {
		say_missing(debugger_program(), GDB_PACKAGE);
		return false;
	}
	int listener = listen_in_folder();
	bool good = listener >= 0 && lay_sockets(nodes);
	if (good && (multiplexer = fork_helper()) == 0)
		become_multiplexer(listener);
	if (multiplexer > 0 && (gdb = fork_helper()) == 0)
		become_gdb(&command, model);
	if (gdb > 0)
		signal(SIGINT, SIG_IGN); /* Ctrl-C is for gdb */
	else
		say("cannot start the debugger: %s", strerror(errno));
	close(listener);
	words_free(&command);
	return gdb > 0;
}

int debugger_socket(uint32_t node)
{
	return node < node_count ? far_ends[node] : -1;
}

bool debugger_may_halt(void)
{
	return node_count && !detached;
}

static bool has_ended(pid_t *child, int *status)
{
	if (*child > 0 && waitpid(*child, status, WNOHANG) == *child)
		*child = 0;
	return *child <= 0;
}

/* If gdb ends without having connected, its socket is still there. */
bool debugger_has_quit(void)
{
	int status = 1;
	if (!node_count)
		return false;
	if (interrupt_asked() && !detached) /* a halted cube would never reach its next commit */
		return true;
	if (gdb > 0 && has_ended(&gdb, NULL))
		interrupts_catch();
	if (multiplexer > 0 && has_ended(&multiplexer, &status))
		detached = status == 0;
	return multiplexer > 0 ? !gdb && access(address.sun_path, F_OK) == 0 : !detached;
}

void debugger_finish(int code)
{
	if (!address.sun_path[0])
		return;
	if (gdb > 0)
		send(exit_code_pair[1], &(char){ (char)code }, 1, 0);
	for (; node_count; node_count--)
		close(far_ends[node_count - 1]);
	while (gdb > 0 && !interrupt_asked() && waitpid(gdb, NULL, 0) < 0 && errno == EINTR)
		continue;
	if (!has_ended(&gdb, NULL) && interrupt_asked())
		kill(gdb, SIGTERM);
	if (multiplexer > 0 && kill(multiplexer, SIGKILL) == 0)
		waitpid(multiplexer, NULL, 0);
	remove_folder();
}
