/* The command line of one node's QEMU. Whatever a node shares with others reaches it as an
 * inherited descriptor, so a cube has no name in the file system and opens no port.
 */
#include "sim/launch/qemu.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "boot/standalone/card.h"
#include "boot/virt/virt.h"
#include "kernel/abi/regions.h"
#include "net/shm/shm.h"
#include "sim/base/packages.h"
#include "sim/base/tool.h"
#include "sim/debug/debugger.h"

#define QEMU "qemu-system-arm"
#define ARGUMENTS_MAX 160

#define RAM_FOR_KERNEL (32 * MIB) /* the kernel, with its page tables and buffers */

static char *arguments[ARGUMENTS_MAX + 1];
static size_t argument_count;
static int wire_ends[SHM_SLOTS_MAX][DIMENSIONS_MAX];

static _Noreturn void exit_unable_to(const char *what)
{
	fprintf(stderr, "warpcube: cannot %s: %s\n", what, strerror(errno));
	_exit(EXIT_CUBE);
}

static void add(const char *argument)
{
	errno = E2BIG;
	if (argument_count == ARGUMENTS_MAX || !(arguments[argument_count++] = strdup(argument)))
		exit_unable_to("start " QEMU);
}

__attribute__((format(printf, 2, 3))) static void option(const char *name, const char *format, ...)
{
	char value[256];
	va_list values;
	va_start(values, format);
	vsnprintf(value, sizeof value, format, values);
	va_end(values);
	add(name);
	add(value);
}

static int inherit(int descriptor)
{
	if (fcntl(descriptor, F_SETFD, 0))
		exit_unable_to("pass a descriptor to " QEMU);
	return descriptor;
}

const char *qemu_program(void)
{
	const char *named = getenv("WARPCUBE_QEMU");
	return named && *named ? named : QEMU;
}

static bool is_installed(void)
{
	struct words path = { 0 };
	bool found = tool_search(qemu_program(), &path);
	words_free(&path);
	return found;
}

static bool lay_wire(uint32_t lower, uint32_t dimension)
{
	int pair[2];
	if (socketpair(AF_UNIX, SOCK_STREAM, 0, pair))
		return false;
	wire_ends[lower][dimension] = pair[0];
	wire_ends[lower | 1U << dimension][dimension] = pair[1];
	return !fcntl(pair[0], F_SETFD, FD_CLOEXEC) && !fcntl(pair[1], F_SETFD, FD_CLOEXEC);
}

static bool lay_wires(uint32_t nodes)
{
	for (uint32_t node = 0; node < nodes; node++)
		for (uint32_t d = 0; d < cube_dimensions(nodes); d++)
			if (node >> d & 1 && !lay_wire(node ^ 1U << d, d)) {
				say("cannot join the nodes with sockets: %s", strerror(errno));
				return false;
			}
	return true;
}

bool qemu_prepare(const struct settings *settings)
{
	if (is_installed())
		return settings->link == LINK_MEMORY || lay_wires(settings->nodes);
	if (strcmp(qemu_program(), QEMU) != 0)
		say("WARPCUBE_QEMU names no program that can be run");
	else
		say_missing(QEMU, "qemu-system-arm");
	return false;
}

static void add_basics(uint32_t node)
{
	add(qemu_program());
	add("-nodefaults");
	add("-no-user-config");
	add("-no-reboot");
	option("-name", "warpcube-node-%u", node);
	option("-display", "none");
	option("-accel", "tcg,thread=multi,tb-size=64");
}

static void add_machine(const struct cube *cube)
{
	char kernel[PATH_MAX];
	snprintf(kernel, sizeof kernel, "%s/%s", share_path(), cube->platform->kernel);
	option("-nic", "none");
	option("-machine", "virt,highmem=off,acpi=off,gic-version=2");
	/* QEMU would read the host's clock for the performance counters at each change of mode. */
	option("-cpu", "cortex-a15,pmu=off");
	/* QEMU 7 drops barriers and atomicity unless it expects a second processor. The other nodes
	 * are such processors, as far as the shared memory goes. */
	option("-smp", "1,maxcpus=2");
	option("-global", "virtio-mmio.force-legacy=false");
	add("-kernel");
	add(kernel);
}

static void add_word(size_t address, uint32_t value)
{
	option("-device", "loader,addr=%#zx,data=%#x,data-len=4", address, value);
}

/* All that a model can touch besides its objects and the input block, which the payload holds.
 * RAM that is never touched costs the host nothing. */
static uint64_t ram_for_model(void)
{
	uint64_t bytes = 0;
	for (const struct region *region = regions; region->size; region++)
		if (region->kind != REGION_PAGED && region->start != MAP_INPUTS)
			bytes += region->size;
	return bytes;
}

/* Two NUMA nodes put the shared file straight after the private RAM. */
static void add_memory(const struct cube *cube, const struct node_arguments *node)
{
	uint64_t memory = cube->settings->memory;
	uint64_t own = (RAM_FOR_KERNEL + ram_for_model() + memory + memory / 16) / MIB * MIB;
	errno = ENOMEM;
	if (own + cube->shm_bytes > VIRT_RAM_MAX)
		exit_unable_to("fit the memory and the shared memory into a node's addresses");
	option("-m", "%zuM", (size_t)(own + cube->shm_bytes) / MIB);
	option("-object", "memory-backend-ram,id=own,size=%zu", (size_t)own);
	option("-object", "memory-backend-file,id=shared,share=on,size=%zu,mem-path=/dev/fd/%d",
	       cube->shm_bytes, inherit(cube->shm_file));
	option("-numa", "node,memdev=own");
	option("-numa", "node,memdev=shared");
	add_word(VIRT_TICKET + offsetof(struct virt_ticket, node), node->slot);
	add_word(VIRT_TICKET + offsetof(struct virt_ticket, shm), VIRT_RAM + (uint32_t)own);
	add_word(VIRT_TICKET + offsetof(struct virt_ticket, shm_bytes), (uint32_t)cube->shm_bytes);
}

/* Swap need not survive a crash, so it is never synced. */
static void add_drive(const char *attachment, int file)
{
	signal(SIGXFSZ, SIG_IGN);
	option("-drive",
	       "%s,format=raw,cache=unsafe,"
	       "file.driver=file,file.locking=off,file.filename=/dev/fd/%d",
	       attachment, inherit(file));
}

/* Left to itself, QEMU would pause the node on a full disk instead of telling it. */
static void add_swap(const struct cube *cube, const struct node_arguments *node)
{
	add_drive("if=none,id=swap,werror=report,rerror=report", node->swap);
	if (ftruncate(node->swap, (off_t)cube->settings->swap))
		exit_unable_to("make the swap file");
	option("-device", "virtio-blk-device,drive=swap,bus=virtio-mmio-bus.%u", VIRT_DISK_SLOT);
}

static void add_wire(const struct cube *cube, const struct node_arguments *node, uint32_t d)
{
	int end = inherit(wire_ends[node->slot][d]);
	uint32_t slot = VIRT_WIRE_SLOT + d;
	if (cube->settings->link == LINK_ETHERNET) {
		option("-netdev", "socket,id=wire%u,fd=%d", d, end);
		option("-device", "virtio-net-device,netdev=wire%u,bus=virtio-mmio-bus.%u", d,
		       slot);
		return;
	}
	option("-chardev", "socket,id=wire%u,fd=%d", d, end);
	option("-device", "virtio-serial-device,id=line%u,max_ports=1,bus=virtio-mmio-bus.%u", d,
	       slot);
	option("-device", "virtconsole,chardev=wire%u,bus=line%u.0", d, d);
}

void qemu_start(const struct cube *cube, const struct node_arguments *node)
{
	add_basics(node->slot);
	add_machine(cube);
	add_memory(cube, node);
	option("-chardev", "socket,id=doorbell,fd=%d", inherit(node->doorbell));
	option("-serial", "chardev:doorbell");
	int gdb = debugger_socket(node->slot);
	if (gdb >= 0) {
		option("-chardev", "socket,id=gdb,fd=%d", inherit(gdb));
		option("-gdb", "chardev:gdb");
		add("-S");
	}
	if (node->swap >= 0)
		add_swap(cube, node);
	for (uint32_t d = 0; d < cube_dimensions(cube->settings->nodes); d++)
		if (cube->settings->link != LINK_MEMORY &&
		    (node->slot ^ 1U << d) < cube->settings->nodes)
			add_wire(cube, node, d);
	execvp(qemu_program(), arguments);
	exit_unable_to("start " QEMU);
}

/* In place of a switch, each board has a hub, and the hubs are joined along the spanning tree. */
static void add_board_wire(const struct qemu_board *board, uint32_t d)
{
	uint32_t me = board->number, other = me ^ 1U << d;
	if (board->link == LINK_SERIAL) {
		option("-chardev", "socket,id=wire%u,fd=%d", d, inherit(wire_ends[me][d]));
		option("-serial", "chardev:wire%u", d);
	} else if (cube_parent(me) == other || cube_parent(other) == me) {
		option("-netdev", "socket,id=wire%u,fd=%d", d, inherit(wire_ends[me][d]));
		option("-netdev", "hubport,id=port%u,hubid=0,netdev=wire%u", d, d);
	}
}

/* QEMU warns of a network card with no cable, so one that is not used gets a cable to nowhere. */
static void add_board_nic(const struct qemu_board *board)
{
	int nowhere[2];
	if (board->link == LINK_ETHERNET && board->count > 1)
		option("-nic", "hubport,hubid=0");
	else if (socketpair(AF_UNIX, SOCK_STREAM, 0, nowhere) == 0)
		option("-nic", "socket,fd=%d", nowhere[0]);
	else
		exit_unable_to("make a socket");
}

static void add_orange_pi(const struct qemu_board *board)
{
	option("-machine", "orangepi-pc");
	for (uint32_t d = 0; d < cube_dimensions(board->count); d++)
		if ((board->number ^ 1U << d) < board->count)
			add_board_wire(board, d);
		else
			option("-serial", "null");
	add_board_nic(board);
}

static void add_raspberry_pi(const struct qemu_board *board)
{
	option("-machine", "raspi2b");
	option("-kernel", "/dev/fd/%d", inherit(board->pi_kernel));
}

void qemu_exec_board(const struct qemu_board *board)
{
	bool is_pi = board->pi_kernel >= 0;
	size_t ticket = is_pi ? CARD_TICKET - CARD_RAM : CARD_TICKET;
	add_basics(board->number);
	add_drive("if=sd", board->card);
	add_word(ticket + offsetof(struct card_ticket, launcher[0]), CARD_LAUNCHER);
	add_word(ticket + offsetof(struct card_ticket, launcher[1]), CARD_LAUNCHER);
	add_word(ticket + offsetof(struct card_ticket, crowded), board->crowded);
	option("-chardev", "socket,id=console,fd=%d", inherit(board->console));
	option("-serial", "chardev:console");
	if (is_pi)
		add_raspberry_pi(board);
	else
		add_orange_pi(board);
	execvp(qemu_program(), arguments);
	exit_unable_to("start " QEMU);
}
