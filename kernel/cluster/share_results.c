/* Gives every node the summaries of the model's measurements (kernel/results), before the term
 * sections that may read them. Node 0 works them out. Each wave of COMMAND_SHARE carries the next
 * piece down the tree, in the same packet as its request.
 */
#include <string.h>

#include "kernel/base/minmax.h"
#include "kernel/cluster/cluster.h"

#define PIECE_BYTES 7680U

struct request_with_piece {
	struct wave_request request;
	char piece[PIECE_BYTES];
};

_Static_assert(sizeof(struct request_with_piece) <= CONTROL_MAX, "it fits one packet");

bool share_begin(struct cluster *cluster, struct wave_request *request)
{
	struct node *node = &cluster->node;
	if (!(node->model->topology.flags & TOPOLOGY_TERMS))
		return false;
	cluster->coordinator.summary_bytes =
		results_summarize(node, cluster->coordinator.stop, request->end_time);
	request->piece_start = request->piece_size = 0;
	return share_next(cluster, request);
}

bool share_next(struct cluster *cluster, struct wave_request *request)
{
	request->piece_start += request->piece_size;
	request->piece_size = (uint32_t)smaller(
		cluster->coordinator.summary_bytes - request->piece_start, PIECE_BYTES);
	return request->piece_size;
}

void share_send(struct cluster *cluster, uint32_t child, const struct wave_request *request)
{
	static struct request_with_piece packet;
	packet.request = *request;
	memcpy(packet.piece, results_summaries() + request->piece_start, request->piece_size);
	cluster_send_control(cluster, child, &packet, sizeof *request + request->piece_size);
}

void share_receive(const struct wave_request *request)
{
	ASSERT(request->piece_start + request->piece_size <= SUMMARIES_SIZE, request->piece_start);
	memcpy(results_summaries() + request->piece_start, request + 1, request->piece_size);
}
