/* Joins the gdb stubs of all nodes into one target.
 *
 * Each QEMU speaks gdb's protocol for its one processor, and gdb cannot resume several such targets
 * together. So breakpoints go to every node, registers and memory to the chosen one, and when one
 * node stops, the rest are stopped too. A second node that had also reached a breakpoint just
 * reaches it again when it goes on. Thread n is node n - 1.
 */
#include "sim/debug/multiplexer.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "kernel/abi/map.h"
#include "net/shm/shm.h"
#include "sim/base/support.h"
#include "sim/debug/remote.h"

#define INTERRUPT '\3'

static struct remote gdb, nodes[SHM_SLOTS_MAX];
static uint32_t node_count, chosen;

static struct remote *ask(uint32_t node, const char *question)
{
	remote_say(&nodes[node], "%s", question);
	remote_read(&nodes[node]);
	return &nodes[node];
}

static const struct remote *pass_to(uint32_t node)
{
	remote_send(&nodes[node], gdb.body, gdb.size);
	remote_read(&nodes[node]);
	return &nodes[node];
}

static void answer_with(const struct remote *node)
{
	remote_send(&gdb, node->body, node->size);
}

static void pass_to_all(void)
{
	for (uint32_t node = 0; node < node_count; node++)
		pass_to(node);
	answer_with(&nodes[chosen]);
}

/* QEMU hides the kernel's memory while the model runs. It is mapped one to one, so its physical
 * addresses do as well. */
static void pass_on_access(void)
{
	static bool physical[SHM_SLOTS_MAX];
	if (physical[chosen] != (strtoul(gdb.body + 1, NULL, 16) >= MAP_END)) {
		physical[chosen] = !physical[chosen];
		ask(chosen, physical[chosen] ? "Qqemu.PhyMemMode:1" : "Qqemu.PhyMemMode:0");
	}
	answer_with(pass_to(chosen));
}

/* Returns the first node that has something to say, or node_count for gdb. It may have come in one
 * read with what went before. */
static uint32_t await_speaker(void)
{
	struct pollfd all[SHM_SLOTS_MAX + 1];
	for (uint32_t i = 0; i <= node_count; i++) {
		const struct remote *remote = i < node_count ? &nodes[i] : &gdb;
		if (remote->start < remote->end)
			return i;
		all[i] = (struct pollfd){ remote->socket, POLLIN, 0 };
	}
	while (poll(all, node_count + 1, -1) < 0)
		continue;
	uint32_t first = 0;
	while (first < node_count && !all[first].revents)
		first++;
	return all[node_count].revents ? node_count : first;
}

/* Returns the first node to stop or end. gdb's interrupt stops the chosen one. */
static uint32_t await_stop(void)
{
	do {
		uint32_t speaker = await_speaker();
		if (speaker < node_count)
			return speaker;
	} while (remote_get(&gdb) != INTERRUPT && !gdb.ended);
	remote_put(&nodes[chosen], INTERRUPT);
	return chosen;
}

static void resume_all(void)
{
	for (uint32_t node = 0; node < node_count; node++) {
		remote_say(&nodes[node], "vCont;c");
		remote_get(&nodes[node]); /* its acknowledgement */
	}
}

/* run_all and step each return the node that stopped, whose last packet says why. */
static uint32_t run_all(void)
{
	resume_all();
	uint32_t first = await_stop();
	for (uint32_t node = 0; node < node_count; node++)
		if (node != first)
			remote_put(&nodes[node], INTERRUPT);
	for (uint32_t node = 0; node < node_count; node++)
		remote_read(&nodes[node]);
	return first;
}

/* Reads a node's program counter, and keeps the stop reason that its last packet holds. */
static uint32_t pc_of(uint32_t node)
{
	struct remote *remote = &nodes[node], stop = *remote;
	uint32_t pc = __builtin_bswap32((uint32_t)strtoul(ask(node, "pf")->body, NULL, 16));
	memcpy(remote->body, stop.body, sizeof stop.body);
	return pc;
}

/* A step in the model may fault a page in. The user is not shown that detour through the kernel. */
static uint32_t step(uint32_t node)
{
	uint32_t from = pc_of(node);
	char breakpoint[32], stop[REMOTE_MAX];
	ask(node, "vCont;s");
	while (MAP_HOLDS(MAP_MODEL, from) && pc_of(node) >= MAP_END) {
		snprintf(breakpoint, sizeof breakpoint, "Z0,%x,2", from);
		ask(node, breakpoint);
		uint32_t first = run_all();
		memcpy(stop, nodes[first].body, sizeof stop);
		breakpoint[0] = 'z';
		ask(node, breakpoint);
		memcpy(nodes[first].body, stop, sizeof stop);
		if (first != node || pc_of(node) != from)
			return first;
		ask(node, "vCont;s");
	}
	return node;
}

static uint32_t node_named(const char *thread)
{
	unsigned long node = strtoul(thread, NULL, 16) - 1;
	return node < node_count ? (uint32_t)node : chosen;
}

static bool cube_has_ended(void)
{
	bool ended = false;
	for (uint32_t node = 0; node < node_count; node++)
		ended |= nodes[node].ended || nodes[node].body[0] == 'W';
	return ended;
}

/* While one node steps, the others stay where they are. */
static void resume(int exit_code_socket)
{
	const char *action = strpbrk(gdb.body, "sS"), *thread = action ? strchr(action, ':') : NULL;
	chosen = action ? step(thread ? node_named(thread + 1) : chosen) : run_all();
	const char *stop = nodes[chosen].body, *more = strchr(stop, ';');
	unsigned char code = 0;
	if (!cube_has_ended())
		remote_say(&gdb, "%.3sthread:%x%s", stop, chosen + 1, more ? more : ";");
	else if (read(exit_code_socket, &code, 1) >= 0)
		remote_say(&gdb, "W%02x", code);
}

static void list_threads(void)
{
	char list[4 * SHM_SLOTS_MAX];
	int size = 0;
	for (uint32_t node = 0; node < node_count; node++)
		size += sprintf(list + size, "%c%x", node ? ',' : 'm', node + 1);
	remote_send(&gdb, list, (size_t)size);
}

static void describe_thread(uint32_t node)
{
	char name[16], hex[32];
	size_t size = (size_t)sprintf(name, "node %u", node);
	for (size_t i = 0; i < size; i++)
		sprintf(hex + 2 * i, "%02x", (unsigned char)name[i]);
	remote_say(&gdb, "%s", hex);
}

/* Answers a question about the cube as a whole. An empty answer means "not supported". */
static void answer(const char *question)
{
	if (starts_with(question, "qSupported"))
		remote_say(&gdb, "PacketSize=1000;qXfer:features:read+;vContSupported+");
	else if (starts_with(question, "vCont?"))
		remote_say(&gdb, "vCont;c;C;s;S");
	else if (starts_with(question, "qfThreadInfo"))
		list_threads();
	else if (starts_with(question, "qsThreadInfo"))
		remote_say(&gdb, "l");
	else if (starts_with(question, "qThreadExtraInfo,"))
		describe_thread(node_named(strchr(question, ',') + 1));
	else if (!strcmp(question, "qC"))
		remote_say(&gdb, "QC%x", chosen + 1);
	else if (*question == '?')
		remote_say(&gdb, "T05thread:%x;", chosen + 1);
	else
		remote_say(&gdb, "%s", *question && strchr("HTD", *question) ? "OK" : "");
}

bool multiplexer_serve(int socket, const int *sockets, uint32_t count, int exit_code_socket)
{
	gdb.socket = socket;
	for (node_count = 0; node_count < count; node_count++)
		nodes[node_count].socket = sockets[node_count];
	for (;;) {
		remote_read(&gdb);
		const char *question = gdb.body;
		remote_put(&gdb, '+');
		if (gdb.ended || !*question || *question == 'k')
			return false;
		if (starts_with(question, "Hg"))
			chosen = node_named(question + 2);
		if (starts_with(question, "vCont;"))
			resume(exit_code_socket);
		else if (strchr("Zz", *question) || starts_with(question, "qXfer:features"))
			pass_to_all();
		else if (strchr("mM", *question))
			pass_on_access();
		else if (strchr("gGpP", *question) || starts_with(question, "qRcmd"))
			answer_with(pass_to(chosen));
		else
			answer(question);
		if (*question == 'D') {
			resume_all();
			return true;
		}
	}
}
