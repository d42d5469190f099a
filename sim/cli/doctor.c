/* warpcube doctor: finds each tool and its version, and then tries real runs, since only those show
 * that the tools fit this build.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sim/base/host.h"
#include "sim/base/packages.h"
#include "sim/base/tool.h"
#include "sim/cli/platforms.h"
#include "sim/cli/subcommands.h"
#include "sim/debug/debugger.h"
#include "sim/launch/qemu.h"
#include "sim/place/partition.h"

#define QEMU_OLDEST 702 /* 100 * major + minor */

static struct buffer packages;   /* to install, each after a space, and a space at the end */
static struct words last_output; /* the lines of the program that was tried last */

static void tell(const char *verdict, const char *subject, const char *detail)
{
	printf("%-8s %-26s %s\n", verdict, subject, detail);
	fflush(stdout);
}

static void suggest_package(const char *package)
{
	char word[64];
	snprintf(word, sizeof word, " %s ", package);
	if (!packages.size)
		buffer_add(&packages, " ", 1);
	if (!strstr(packages.bytes, word))
		buffer_add(&packages, word + 1, strlen(word + 1));
}

/* Runs a command and frees it, keeping both of its streams. */
static bool succeeds(struct words *command)
{
	int file = host_shared_memory(0), errors = dup(STDERR_FILENO);
	char path[32];
	if (file < 0 || errors < 0)
		quit(EXIT_CUBE, "cannot make shared memory, without which nothing can run");
	dup2(file, STDERR_FILENO);
	int code = tool_run(command, NULL, file);
	dup2(errors, STDERR_FILENO);
	if (code == EXIT_INTERRUPTED)
		quit(code, "interrupted");
	snprintf(path, sizeof path, "/dev/fd/%d", file);
	words_free(&last_output);
	words_add_lines(&last_output, path);
	close(errors);
	close(file);
	return code == 0;
}

/* Returns the first line of its --version, or NULL after saying what lacks it. */
static const char *version_of(const char *program, const char *package, const char *need)
{
	struct words command = { 0 };
	bool found = tool_search(program, &command);
	if (found) {
		WORDS_ADD(&command, "--version");
		if (succeeds(&command) && last_output.count)
			return last_output.items[0];
	}
	tell(found ? "broken" : "missing", program, need);
	suggest_package(package);
	return NULL;
}

static bool check_program(const char *program, const char *package, const char *need)
{
	const char *version = version_of(program, package, need);
	if (version)
		tell("ok", program, version);
	return version;
}

static bool check_toolchain(enum target target, const char *need)
{
	struct words names = { 0 };
	bool good = true;
	for (enum tool tool = TOOL_COMPILER; tool <= TOOL_NM; tool++) {
		const char *name = tool_name(target, tool, &names);
		if (!name)
			quit(EXIT_CUBE, "files are missing from %s: make or install it again",
			     share_path());
		if (tool != TOOL_LINKER || target != TARGET_ARM) /* that is the compiler again */
			good &= check_program(name, tool_package(target, tool, name), need);
	}
	words_free(&names);
	return good;
}

static bool check_qemu(void)
{
	const char *version = version_of(qemu_program(), "qemu-system-arm", "for --on qemu");
	if (!version)
		return false;
	char *rest = strpbrk(version, "0123456789");
	long number = rest ? 100 * strtol(rest, &rest, 10) : 0;
	bool recent = rest && *rest == '.' && number + strtol(rest + 1, NULL, 10) >= QEMU_OLDEST;
	tell(recent ? "ok" : "too old", qemu_program(), version);
	if (!recent)
		printf("         Install QEMU %d.%d or later, or name one in WARPCUBE_QEMU.\n",
		       QEMU_OLDEST / 100, QEMU_OLDEST % 100);
	return recent;
}

static void check_gdb(void)
{
	struct words command = { 0 };
	const char *gdb = debugger_program();
	if (!check_program(gdb, GDB_PACKAGE, "only for warpcube debug") ||
	    !tool_search(gdb, &command))
		return;
	WORDS_ADD(&command, "-nx", "-batch", "-ex", "python import gdb");
	if (!succeeds(&command))
		tell("broken", gdb, "it has no Python, which warpcube debug needs");
}

static void check_card_tools(void)
{
	struct words path = { 0 };
	check_program("mformat", "mtools", "only for boards");
	check_program("mkimage", "u-boot-tools", "only for boards");
	bool there = access(words_add(&path, "%s/u-boot", share_path()), R_OK) == 0;
	tell(there ? "ok" : "absent", "U-Boot",
	     there ? path.items[0] : "only for boards: use --u-boot, or make setup cards");
	words_free(&path);
}

static bool try_run(const char *platform, bool equipped)
{
	struct words command = { 0 };
	char subject[32];
	snprintf(subject, sizeof subject, "run --on %s", platform);
	if (!equipped) {
		tell("not run", subject, "");
		return false;
	}
	WORDS_ADD(&command, host_own_program(), "run", "--check", "--on", platform);
	words_add(&command, "%s/apps/ping.c", share_path());
	bool good = succeeds(&command);
	tell(good ? "ok" : "failed", subject, good ? "2 nodes agree with the reference" : "");
	for (size_t i = 0; !good && i < last_output.count; i++)
		printf("         %s\n", last_output.items[i]);
	return good;
}

/* The build names the mpiexec that fits it, unless it found no MPI. */
static void check_mpi(bool equipped)
{
	struct words path = { 0 }, names = { 0 };
	if (words_add_lines(&names, words_add(&path, "%s/mpiexec", share_path())) && names.count) {
		const char *package = strstr(names.items[0], "openmpi") ? "openmpi-bin" : "mpich";
		try_run("mpi",
			check_program(names.items[0], package, "only for --on mpi") && equipped);
	} else {
		tell("absent", "MPI", "only for --on mpi: make setup mpi");
	}
	words_free(&path);
	words_free(&names);
}

/* Says so if the build left the platform out. Its tools are then not needed. */
static bool is_built(enum platform_index index)
{
	char subject[32];
	const char *reason = platform_left_out(&platforms[index]);
	snprintf(subject, sizeof subject, "--on %s", platforms[index].name);
	if (reason)
		tell("left out", subject, reason);
	return !reason;
}

int doctor_command(int count, char **words)
{
	if (count)
		quit(EXIT_USAGE, "doctor takes no arguments, and was given \"%s\"", words[0]);
	tell("ok", "warpcube " WARPCUBE_VERSION, share_path());
	bool has_qemu = is_built(ON_QEMU), has_native = is_built(ON_NATIVE);
	is_built(ON_SIMULATED);
	bool has_mpi = is_built(ON_MPI);
	bool emulator = has_qemu && check_qemu();
	bool arm = has_qemu && check_toolchain(TARGET_ARM, "for --on qemu");
	bool host = has_native && check_toolchain(TARGET_HOST, "for --on native and simulated");
	check_gdb();
	check_card_tools();
	tell(partition_is_built() ? "ok" : "absent", "METIS",
	     partition_is_built() ? "for warpcube place"
				  : "only for warpcube place: make setup place");
	bool boots = !has_qemu || try_run("qemu", emulator && arm);
	bool runs = !has_native || try_run("native", host);
	if (has_mpi)
		check_mpi(host);
	if (packages.size)
		printf("\nTo install what is missing: %s\n",
		       install_line(&last_output, packages.bytes));
	return boots && runs ? EXIT_FINISHED : EXIT_CUBE;
}
