/* Neighbour discovery: how boards with no launcher find each other, and find out what is wrong.
 *
 * Every board says hello on every wire a few times a second, for as long as it has power. A hello
 * carries each board's fault, as far as its sender knows. A board starts once it knows that no
 * board has any. Nothing is remembered that is not still being said, so boards may come and go
 * until then.
 *
 * Boards are numbered from 0. Users and frames know a board by the number of its first node.
 * A port is where a peer is heard: a UART's dimension or, through a switch, the peer's own number.
 */
#pragma once

#include "boot/standalone/card.h"
#include "net/reliable/frame.h"

#define DISCOVERY_VERSION 1U
#define DISCOVERY_UARTS 3U
#define FAULT_BYTES 160U

#define DISCOVERY_SECOND UINT64_C(1000000000)
#define HELLO_LIFETIME (3 * DISCOVERY_SECOND)          /* how long a hello holds */
#define HELLO_LIFETIME_RUNNING (10 * DISCOVERY_SECOND) /* nodes are busy then */

/* The segment of a frame to EVERY_NODE. A text and its NUL follow for each board. */
struct hello {
	uint32_t version;
	uint32_t boot;    /* differs between boards and between starts of one board; never 0 */
	uint64_t options; /* a digest of those that all cards must share */
	char build[CARD_BUILD_BYTES];
	uint8_t port, running;  /* where it was sent from, and whether that board's run has begun */
	uint16_t known, failed; /* bits: the boards whose state it knows, and those that failed */
	uint32_t heard[CARD_BOARDS_MAX]; /* the boot that is heard at each port */
};

struct neighbour {
	uint32_t board;
	struct hello hello;
	char faults[CARD_BOARDS_MAX][FAULT_BYTES];
	uint32_t earlier_boot; /* the one that was heard at this port before the present one */
	uint64_t heard_at, duplicate_at, noise_at; /* 0 for never */
	bool good; /* it is who it should be, and hears this board */
};

/* Whoever starts one sets the first group, and the hello's boot, options and build. */
struct discovery {
	uint32_t board, boards, cores; /* this board's number, their count, and the nodes on each */
	bool switched;                 /* one wire reaches every board */
	struct wire *wires[DISCOVERY_UARTS]; /* they carry frames */
	bool unplugged;                      /* the switch's cable; may change */

	struct hello hello;
	struct neighbour peers[CARD_BOARDS_MAX];
	char faults[CARD_BOARDS_MAX][FAULT_BYTES]; /* each names a node; empty for none */
	bool over;                                 /* this board's own fault is final */
	uint64_t said, say_at; /* a digest of the last hello, and when to repeat it */
};

/* The number of a board's first node. */
static inline unsigned discovery_node(const struct discovery *discovery, uint32_t board)
{
	return board * discovery->cores;
}

static inline uint32_t discovery_ports(const struct discovery *discovery)
{
	return discovery->switched ? CARD_BOARDS_MAX : DISCOVERY_UARTS;
}

static inline uint32_t discovery_board_at(const struct discovery *discovery, uint32_t port)
{
	return discovery->switched ? port : discovery->board ^ 1U << port;
}

static inline bool discovery_uses(const struct discovery *discovery, uint32_t port)
{
	return discovery_board_at(discovery, port) < discovery->boards &&
	       discovery_board_at(discovery, port) != discovery->board;
}

static inline bool discovery_is_recent(uint64_t then, uint64_t now, uint64_t span)
{
	return then && now - then < span;
}

uint32_t discovery_port_to(const struct discovery *discovery, uint32_t board);

static inline bool discovery_is_wired_to(const struct discovery *discovery, uint32_t board)
{
	return board != discovery->board &&
	       discovery_board_at(discovery, discovery_port_to(discovery, board)) == board;
}

/* Takes any frame that came to a port and is not part of a run. */
void discovery_receive(struct discovery *discovery, uint32_t port, const uint8_t *frame,
		       size_t size, uint64_t now);

/* Judges what was heard, sets hello.running when the cube is complete, and says hello if due. */
void discovery_poll(struct discovery *discovery, uint64_t now);

/* This board has finished, or with a text has failed. It goes on passing on what it hears. */
void discovery_end(struct discovery *discovery, const char *failure);

/* In discovery_fault.c: sets each peer's good, and writes this board's worst fault or nothing. */
void discovery_diagnose(struct discovery *discovery, uint64_t now, char fault[FAULT_BYTES]);
