/* Finds the tools, and runs one so that it cannot outlive us. */
#include "sim/base/tool.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "sim/base/host.h"
#include "sim/base/packages.h"

bool tool_search(const char *name, struct words *command)
{
	struct words tried = { 0 };
	const char *path = getenv("PATH"), *found = NULL;
	char *folders = words_add(&tried, "%s", path ? path : "/usr/bin:/bin");
	if (strchr(name, '/')) {
		found = access(name, X_OK) == 0 ? name : NULL;
		folders = NULL;
	}
	while (folders && !found) {
		const char *folder = strsep(&folders, ":");
		const char *place = words_add(&tried, "%s/%s", *folder ? folder : ".", name);
		if (access(place, X_OK) == 0)
			found = place;
	}
	bool there = found;
	if (there)
		WORDS_ADD(command, found);
	words_free(&tried);
	return there;
}

const char *tool_package(enum target target, enum tool tool, const char *name)
{
	if (starts_with(name, "clang-") || starts_with(name, "ld.lld-"))
		return strchr(name, '.') ? strchr(name, '.') + 1 : name; /* of one version */
	if (target == TARGET_ARM)
		return tool <= TOOL_LINKER ? "gcc-arm-none-eabi" : "binutils-arm-none-eabi";
	return tool == TOOL_COMPILER ? "clang" : tool == TOOL_LINKER ? "lld" : "binutils";
}

static const char *const after_prefix[] = { "", "", "objcopy", "addr2line", "nm" };

const char *tool_name(enum target target, enum tool tool, struct words *words)
{
	struct words names = { 0 };
	const char *name = NULL;
	if (words_add_lines(&names, target_file(words, "", target, "tools")) &&
	    names.count > TOOL_OBJCOPY)
		name = words_add(words, "%s%s",
				 names.items[tool < TOOL_OBJCOPY ? tool : TOOL_OBJCOPY],
				 after_prefix[tool]);
	words_free(&names);
	return name;
}

bool tool_find(enum target target, enum tool tool, struct words *command)
{
	struct words paths = { 0 };
	const char *name = tool_name(target, tool, &paths);
	bool found = false;
	if (name) {
		found = tool_search(name, command);
		if (!found)
			say_missing(name, tool_package(target, tool, name));
	} else if (target == TARGET_HOST && tool > TOOL_OBJCOPY) {
		/* A built program may run on a machine that has no share folder. */
		found = tool_search(after_prefix[tool], command);
	} else {
		say("%s is missing or damaged: run make again", paths.items[0]);
	}
	words_free(&paths);
	return found;
}

/* Under nohup, or in a shell's background, some of them are meant to do nothing. */
static sigset_t ending_signals(void)
{
	static const int endings[] = { SIGINT, SIGTERM, SIGHUP, SIGUSR2, SIGXCPU };
	sigset_t signals;
	sigemptyset(&signals);
	for (size_t i = 0; i < LENGTH(endings); i++) {
		struct sigaction action;
		if (sigaction(endings[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
			sigaddset(&signals, endings[i]);
	}
	return signals;
}

sigset_t tool_hold_signals(void)
{
	sigset_t held = ending_signals(), earlier;
	sigaddset(&held, SIGCHLD);
	sigprocmask(SIG_BLOCK, &held, &earlier);
	return earlier;
}

/* A group of its own lets one signal end a compiler and the programs that it has started. */
static _Noreturn void become_tool(char **command, const char *folder, int output)
{
	sigset_t only_terminal;
	sigemptyset(&only_terminal);
	sigaddset(&only_terminal, SIGTTOU);
	sigprocmask(SIG_SETMASK, &only_terminal, NULL);
	setpgid(0, 0);
	dup2(output, STDOUT_FILENO);
	if (folder)
		setenv("TMPDIR", folder, 1);
	/* Under a parallel make, GCC 14 would link through a makefile, which odd paths break. */
	unsetenv("MAKEFLAGS");
	execv(command[0], command);
	say("cannot run %s: %s", command[0], strerror(errno));
	_exit(127);
}

static int await_tool(pid_t child, const char *name)
{
	sigset_t awaited = ending_signals();
	sigaddset(&awaited, SIGCHLD);
	int status = 0;
	while (waitpid(child, &status, WNOHANG) == 0) {
		int caught = host_await_signal(&awaited, 999999999);
		if (caught > 0 && caught != SIGCHLD) {
			kill(-child, SIGKILL);
			waitpid(child, NULL, 0);
			say("interrupted");
			return EXIT_INTERRUPTED;
		}
	}
	if (WIFSIGNALED(status)) {
		say("%s died: %s", name, strsignal(WTERMSIG(status)));
		return EXIT_CUBE;
	}
	return WEXITSTATUS(status) == 127 ? EXIT_CUBE : WEXITSTATUS(status) ? EXIT_USAGE : 0;
}

int tool_run(struct words *command, const char *folder, int output)
{
	sigset_t earlier = tool_hold_signals();
	int code = EXIT_CUBE;
	pid_t parent = getpid(), child = fork();
	if (child == 0) {
		host_die_with(parent);
		become_tool(command->items, folder, output);
	}
	if (child < 0) {
		perror("warpcube: cannot start a process");
	} else {
		setpgid(child, child);
		code = await_tool(child, command->items[0]);
	}
	words_free(command);
	sigprocmask(SIG_SETMASK, &earlier, NULL);
	return code;
}

struct words tool_output(struct words *command)
{
	struct words lines = { 0 }, path = { 0 };
	int file = host_shared_memory(0);
	if (file >= 0) {
		if (tool_run(command, NULL, file) == 0)
			words_add_lines(&lines, words_add(&path, "/dev/fd/%d", file));
		close(file);
	}
	words_free(command);
	words_free(&path);
	return lines;
}
