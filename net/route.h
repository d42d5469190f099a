/* The router: carries packets between any two nodes, over links between neighbours.
 *
 * What a link cannot take at once waits in a backlog, at every hop, in order of priority:
 * antimessages, then control packets, then messages by timestamp. So packets overtake each other.
 * A node always reads all of its links, so forwarding cannot deadlock: a packet that finds no
 * memory to wait in is handed back to the kernel, which cancels it.
 */
#pragma once

#include <stdbool.h>

#include "net/link.h"

#define PACKET_MAX 66048U /* bytes in a packet's body */
#define CONTROL_MAX 9216U /* bytes, with heads, of the control packets waiting for one link */

/* The classes of packet, most urgent first. */
enum lane {
	LANE_ANTIMESSAGE,
	LANE_CONTROL,
	LANE_MESSAGE
};

/* The head of a packet. Its body follows: a multiple of 16 bytes, and not empty. */
struct packet {
	_Alignas(16) uint64_t time; /* within a lane, the lowest goes first */
	uint32_t size;              /* bytes in the body */
	uint16_t to;                /* the node that it is for */
	uint8_t lane;               /* an enum lane */
	uint8_t tag;                /* passed from sender to receiver, and not looked at */
};

/* What the router needs from its node. */
struct router_user {
	/* Takes a packet for this node. The packet is gone when the call returns. */
	void (*deliver)(struct router_user *, const struct packet *);
	/* Takes a packet for another node, which found no memory to wait in. */
	void (*drop)(struct router_user *, const struct packet *);
	void *(*allocate)(struct router_user *, size_t size); /* for a backlog; may return NULL */
	void (*free)(struct router_user *, void *block, size_t size);
	void *(*reserve)(size_t size); /* memory that is zeroed, aligned and never freed */
	struct link *(*link)(uint32_t neighbour);
};

/* Packets laid end to end. The bytes from start to end have yet to be used. */
struct edge_buffer {
	char *bytes;
	uint32_t start, end;
};

/* The router's end of the link to one neighbour. */
struct edge {
	struct link *link;             /* NULL if that neighbour is missing */
	struct edge_buffer in;         /* a packet that has partly arrived */
	struct edge_buffer out;        /* what the link gets next, in an order that is now fixed */
	struct edge_buffer control;    /* control packets that wait for room in out */
	struct queued_packet *backlog; /* the other packets that wait for room in out */
	uint64_t written;              /* bytes given to the link so far */
	struct edge *next_due;         /* in the router's list of due edges */
	bool due;                      /* whether the edge is in that list */
};

struct router {
	struct router_user *user;
	uint32_t node, nodes,
		edge_count; /* this node's number; how many nodes and edges there are */
	bool direct;        /* there is an edge for each node, not for each dimension */
	bool held;          /* while this is set, packets wait and no link is written to */
	struct edge *edges;
	/* A direct router has too many edges to visit them all on each round. So it lists those
	 * that may have something to send, and asks its links which have something to read. */
	struct edge *due;
	int (*next_readable)(void);
	size_t backlog_bytes; /* allocated for all backlogs together */
	uint64_t forwarded;   /* packets passed on for other nodes */
};

void router_init(struct router *router, struct router_user *user, uint32_t node, uint32_t nodes,
		 bool direct);
/* Returns false, having sent nothing, if the packet must wait and there is no memory for it.
 * A control packet must be for a neighbour, and is never refused. */
bool router_send(struct router *router, struct packet head, const void *body);
/* Gives each link as many of its waiting packets as it will take. */
void router_flush(struct router *router);
/* Reads the links, and delivers or forwards each whole packet. Returns whether any bytes came. */
bool router_poll(struct router *router);
uint64_t router_retransmissions(const struct router *router); /* summed over the links */
