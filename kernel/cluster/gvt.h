/* Global virtual time (GVT) by Mattern's method, which does not need links to keep order.
 *
 * GVT is a lower bound on the instant of all unfinished work in the cube, in nodes or on links. No
 * rollback can go below it. The hard part is the packets on links, which no node can see.
 *
 * Each node has a colour, 0 or 1, and gives it to the packets that it sends. A round starts when a
 * wave (wave.h) tells every node to change colour. Each then reports its lowest unfinished instant,
 * and how many packets of the old colour it has sent and received. If those balance over the cube,
 * only packets of the new colour can be on their way, and each sender has counted those as its own
 * unfinished work. So the least report is GVT. If they do not balance, another wave asks again, in
 * the same colour. So a round is one wave or more, and the next round's first wave announces GVT.
 *
 * A sender counts a packet at the instant when it was sent, not the one that it is for. So its
 * sender cannot have committed it, and a receiver that has no memory for a packet may refuse it.
 */
#pragma once

#include "kernel/abi/instant.h"

/* One node's part. */
struct mattern {
	uint8_t colour;
	uint32_t in_flight[2];     /* by colour: packets sent less packets received, modulo 2^32 */
	struct instant first_send; /* the earliest send instant of a packet in the present colour */
};

/* What one node reports, or a whole subtree of them. */
struct gvt_report {
	struct instant lowest;
	uint32_t in_flight; /* of the old colour */
	bool sent;          /* whether any packet has been sent in the new colour */
};

void gvt_count_sent(struct mattern *mattern, struct instant sent);
void gvt_count_received(struct mattern *mattern, uint8_t colour);
void gvt_change_colour(struct mattern *mattern);
/* lowest is the earliest instant of any work that the node itself has yet to finish. */
struct gvt_report gvt_report(const struct mattern *mattern, struct instant lowest);
void gvt_combine(struct gvt_report *sum, const struct gvt_report *part);
/* Whether the lowest instant of the whole cube's report is GVT. */
bool gvt_is_found(const struct gvt_report *cube);
