/* Turns the graph into the arrays that METIS takes. Recursive bisection suits a cube: each cut
 * decides one bit of a node's number, so the parts that talk most tend to be neighbours.
 */
#include "sim/place/partition.h"

#include <stdlib.h>

#ifdef WITH_METIS

#include <fcntl.h>
#include <metis.h>
#include <unistd.h>

#define WEIGHT_SUM 1e8   /* METIS adds weights in an idx_t, which may have 32 bits */
#define IDLE_SHARE 0.125 /* of the mean work: added to all, so that idle objects are spread too */
#define TRIES 8          /* of each cut, of which the best is kept */
#define TRIES_UP_TO 1000000U /* edges; a larger graph gets one try */

/* Compressed rows: the neighbours of vertex v are at starts[v] up to starts[v + 1]. */
struct adjacency {
	idx_t *starts, *neighbours, *weights;
};

static struct adjacency adjacency_of(const struct traffic *traffic)
{
	const struct edge *edges = (const void *)traffic->edges.bytes;
	size_t count = traffic->edges.size / sizeof *edges;
	struct adjacency graph = { allocate(traffic->objects + (size_t)2, sizeof(idx_t)),
				   allocate(2 * count, sizeof(idx_t)),
				   allocate(2 * count, sizeof(idx_t)) };
	double scale =
		(double)traffic->messages > WEIGHT_SUM ? WEIGHT_SUM / (double)traffic->messages : 1;
	/* Each count goes two places on, so that filling a row leaves the next row's start. */
	for (size_t i = 0; i < count; i++) {
		graph.starts[edges[i].low + 2]++;
		graph.starts[edges[i].high + 2]++;
	}
	for (uint32_t v = 0; v < traffic->objects; v++)
		graph.starts[v + 2] += graph.starts[v + 1];
	for (size_t i = 0; i < 2 * count; i++) {
		const struct edge *edge = &edges[i / 2];
		idx_t at = graph.starts[(i % 2 ? edge->low : edge->high) + 1]++;
		graph.neighbours[at] = (idx_t)(i % 2 ? edge->high : edge->low);
		graph.weights[at] = 1 + (idx_t)((double)(edge->messages - 1) * scale);
	}
	return graph;
}

/* An object with more than a node's share of the work can do no better than have a node to itself,
 * so it counts as one share. */
static idx_t *vertex_weights(const struct traffic *traffic, uint32_t nodes)
{
	idx_t *weights = allocate(traffic->objects, sizeof *weights);
	double total = 1;
	for (uint32_t v = 0; v < traffic->objects; v++)
		total += (double)traffic->work[v];
	for (uint32_t v = 0; v < traffic->objects; v++) {
		double own = (double)traffic->work[v] / total + IDLE_SHARE / traffic->objects;
		double others = (1 + IDLE_SHARE - own) / (nodes - 1);
		weights[v] = 1 + (idx_t)((own < others ? own : others) * WEIGHT_SUM);
	}
	return weights;
}

/* METIS complains on standard output when a part comes out empty, which does no harm here. */
static int silence_stdout(void)
{
	int saved = dup(STDOUT_FILENO), nothing = open("/dev/null", O_WRONLY | O_CLOEXEC);
	if (saved >= 0 && nothing >= 0)
		dup2(nothing, STDOUT_FILENO);
	if (nothing >= 0)
		close(nothing);
	return saved;
}

static void restore_stdout(int saved)
{
	fflush(stdout);
	if (saved >= 0) {
		dup2(saved, STDOUT_FILENO);
		close(saved);
	}
}

bool partition_is_built(void)
{
	return true;
}

void partition(const struct traffic *traffic, uint32_t nodes, uint32_t *homes)
{
	size_t edges = traffic->edges.size / sizeof(struct edge);
	if (nodes == 1 || traffic->objects <= nodes) {
		for (uint32_t v = 0; v < traffic->objects; v++)
			homes[v] = v % nodes;
		return;
	}
	if (edges + traffic->objects > IDX_MAX / 4)
		quit(EXIT_USAGE,
		     "the model's graph is too large for METIS: give an earlier --until");
	struct adjacency graph = adjacency_of(traffic);
	idx_t *weights = vertex_weights(traffic, nodes);
	idx_t *parts = allocate(traffic->objects, sizeof *parts);
	idx_t vertices = (idx_t)traffic->objects, constraints = 1, count = (idx_t)nodes, cut;
	idx_t options[METIS_NOPTIONS];
	METIS_SetDefaultOptions(options);
	options[METIS_OPTION_NCUTS] = edges <= TRIES_UP_TO ? TRIES : 1;
	options[METIS_OPTION_UFACTOR] = 20; /* thousandths by which a half may be too heavy */
	int saved = silence_stdout();
	int status = METIS_PartGraphRecursive(&vertices, &constraints, graph.starts,
					      graph.neighbours, weights, NULL, graph.weights,
					      &count, NULL, NULL, options, &cut, parts);
	restore_stdout(saved);
	if (status != METIS_OK)
		quit(EXIT_CUBE, "METIS %s",
		     status == METIS_ERROR_MEMORY ? "ran out of memory" : "failed");
	for (uint32_t v = 0; v < traffic->objects; v++)
		homes[v] = (uint32_t)parts[v];
	free(parts);
	free(weights);
	free(graph.starts);
	free(graph.neighbours);
	free(graph.weights);
}

#else

bool partition_is_built(void)
{
	return false;
}

void partition(const struct traffic *traffic, uint32_t nodes, uint32_t *homes)
{
	(void)traffic, (void)nodes, (void)homes;
	abort();
}

#endif
