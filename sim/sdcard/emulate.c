/* Boots the cards in emulated boards. A board shares no RAM with the launcher. So each QEMU has a
 * small process beside it that takes its slot in the shared memory, and passes on what the board
 * says on its console.
 */
#include "sim/sdcard/emulate.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "sim/base/host.h"
#include "sim/launch/qemu.h"
#include "sim/sdcard/card.h"

#define LOOK_PERIOD (SECOND / 20)
#define BOOT_SECONDS 30U
#define LOADED_EACH_SECOND 500000U /* bytes, by U-Boot on a busy host */

static int cards[CARD_BOARDS_MAX];
static int pi_kernel = -1;
static uint32_t cores;
static bool crowded;
static uint64_t boot_time;

void emulate_make_cards(const struct options *options, struct boot_payload *payload)
{
	struct kit kit = { .for_emulator = true };
	cores = options->cores;
	crowded = payload->settings.crowded;
	payload->settings.crowded = false;
	boot_time = (BOOT_SECONDS + payload->size / LOADED_EACH_SECOND) * SECOND;
	kit_make(&kit, options, payload);
	for (uint32_t board = 0; board < card_boards(payload->settings.nodes, cores); board++) {
		kit_number(&kit, board * cores);
		cards[board] = host_nameless_file(0);
		if (cards[board] < 0 || !kit_write(&kit, cards[board]))
			quit(EXIT_CUBE, "cannot make the cards (set TMPDIR): %s", strerror(errno));
	}
	if (!kit.u_boot.size)
		pi_kernel = scratch_file(span_of(&kit.kernel));
	kit_free(&kit);
}

uint32_t emulate_board_nodes(void)
{
	return cores;
}

bool emulate_prepare(const struct settings *settings)
{
	struct settings boards = *settings;
	boards.nodes = card_boards(settings->nodes, cores);
	return qemu_prepare(&boards);
}

struct relay {
	const struct node_arguments *node;
	int console;
	size_t greeted;   /* bytes of CARD_REPORTS_FOLLOW; U-Boot speaks before it */
	uint32_t have;    /* bytes of a part's size */
	uint32_t to_come; /* bytes of the part */
};

static void ring_launcher(const struct relay *relay)
{
	send(relay->node->doorbell, &(uint8_t){ DOORBELL_LAUNCHER }, 1,
	     MSG_DONTWAIT | MSG_NOSIGNAL);
}

/* Skips all before the greeting, and then passes on the bytes of each part. */
static void pass_on(struct relay *relay, uint8_t byte)
{
	struct ring *ring = &relay->node->shm->slots[relay->node->slot].console;
	if (relay->greeted < strlen(CARD_REPORTS_FOLLOW)) {
		relay->greeted = byte == (uint8_t)CARD_REPORTS_FOLLOW[relay->greeted]
					 ? relay->greeted + 1
					 : 0;
	} else if (relay->have < 2) {
		relay->to_come |= (uint32_t)byte << 8 * relay->have++;
	} else {
		while (!ring_write(ring, &byte, 1))
			poll(NULL, 0, 1);
		relay->to_come--;
	}
	if (relay->have == 2 && !relay->to_come)
		relay->have = 0;
}

/* U-Boot gives no sign of life while it loads, so for a while the relay gives it instead. */
static _Noreturn void relay_console(struct relay relay)
{
	struct shm *shm = relay.node->shm;
	for (uint64_t boot_end = wall_clock() + boot_time;;) {
		uint8_t bytes[4096];
		if (atomic_load(&shm->interrupted))
			send(relay.console, &(char){ CARD_INTERRUPT }, 1,
			     MSG_DONTWAIT | MSG_NOSIGNAL);
		bool heard = host_wait_readable(relay.console, LOOK_PERIOD);
		if (relay.greeted == strlen(CARD_REPORTS_FOLLOW) ? heard : wall_clock() < boot_end)
			atomic_fetch_add(&shm->slots[relay.node->slot].heartbeat, 1);
		if (!heard)
			continue;
		ssize_t count = read(relay.console, bytes, sizeof bytes);
		if (count <= 0)
			_exit(0);
		for (ssize_t i = 0; i < count; i++)
			pass_on(&relay, bytes[i]);
		if (!relay.have)
			ring_launcher(&relay);
	}
}

void emulate_board(const struct cube *cube, const struct node_arguments *node)
{
	int ends[2];
	pid_t qemu = getpid();
	pid_t relay = host_socket_pair(ends) ? fork() : -1;
	if (relay < 0) {
		say("cannot start a node's process: %s", strerror(errno));
		_exit(EXIT_CUBE);
	}
	if (relay == 0) {
		host_die_with(qemu);
		close(ends[1]);
		relay_console((struct relay){ .node = node, .console = ends[0] });
	}
	qemu_exec_board(&(struct qemu_board){ .number = node->slot,
					      .count = cube->slots,
					      .link = cube->settings->link,
					      .crowded = crowded,
					      .pi_kernel = pi_kernel,
					      .card = cards[node->slot],
					      .console = ends[1] });
}
