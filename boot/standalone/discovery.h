/* The roll call: how boards with no launcher find each other, and find out what is wrong.
 *
 * Every board says hello on every wire a few times a second, for as long as it has power. A hello
 * carries each node's trouble, as far as its sender knows. A node starts once it knows that no node
 * has any. Nothing is remembered that is not still being said, so boards may come and go until
 * then.
 *
 * A port is where a peer is heard: a UART's dimension or, through a switch, the peer's own number.
 */
#pragma once

#include "boot/standalone/card.h"
#include "net/reliable/frame.h"

#define ROLL_VERSION 1U
#define ROLL_UARTS 3U
#define TROUBLE_BYTES 160U

#define ROLL_SECOND UINT64_C(1000000000)
#define ROLL_MEMORY (3 * ROLL_SECOND)   /* how long a hello holds */
#define ROLL_SILENCE (10 * ROLL_SECOND) /* the same during a run, when nodes are busy */

/* The piece of a frame to EVERY_NODE. A text and its NUL follow for each node. */
struct hello {
	uint32_t version;
	uint32_t boot; /* differs between boards and between starts of one board; never 0 */
	uint64_t options;
	char build[CARD_BUILD_BYTES];
	uint8_t port, running;
	uint16_t known, failed;         /* a bit for each node */
	uint32_t heard[CARD_NODES_MAX]; /* the boot that is heard at each port */
};

struct peer {
	uint32_t node;
	struct hello hello;
	char troubles[CARD_NODES_MAX][TROUBLE_BYTES];
	uint32_t earlier_boot;
	uint64_t heard_at, twin_at, noise_at; /* 0 for never */
	bool good;                            /* it is who it should be, and hears this node */
};

/* Whoever starts one sets the first group, and the hello's boot, options and build. */
struct roll {
	uint32_t node, nodes;
	bool switched;                  /* one wire reaches every node */
	struct wire *wires[ROLL_UARTS]; /* they carry frames */
	bool unplugged;                 /* the switch's cable; may change */

	struct hello hello;
	struct peer peers[CARD_NODES_MAX];
	char troubles[CARD_NODES_MAX][TROUBLE_BYTES]; /* each names its node; empty for none */
	bool over;                                    /* this node's own trouble is final */
	uint64_t said, say_at; /* a digest of the last hello, and when to repeat it */
};

static inline uint32_t roll_ports(const struct roll *roll)
{
	return roll->switched ? CARD_NODES_MAX : ROLL_UARTS;
}

static inline uint32_t roll_node_at(const struct roll *roll, uint32_t port)
{
	return roll->switched ? port : roll->node ^ 1U << port;
}

static inline bool roll_uses(const struct roll *roll, uint32_t port)
{
	return roll_node_at(roll, port) < roll->nodes && roll_node_at(roll, port) != roll->node;
}

static inline bool roll_is_recent(uint64_t then, uint64_t now, uint64_t span)
{
	return then && now - then < span;
}

uint32_t roll_port_to(const struct roll *roll, uint32_t node);

/* Takes any frame that came to a port and is not part of a run. */
void roll_hear(struct roll *roll, uint32_t port, const uint8_t *frame, size_t size, uint64_t now);

/* Judges what was heard, sets hello.running when the cube is complete, and says hello if due. */
void roll_call(struct roll *roll, uint64_t now);

/* This node has finished, or with a text has failed. It goes on passing on what it hears. */
void roll_end(struct roll *roll, const char *failure);

/* In roll_trouble.c: sets each peer's good, and writes this node's worst trouble or nothing. */
void roll_judge(struct roll *roll, uint64_t now, char trouble[TROUBLE_BYTES]);
