/* Draws the hypercube with the traffic on each link, and lists the busiest links. The cube is
 * projected onto the page: each bit of a node's number moves the node by one fixed vector.
 */
#include <math.h>
#include <stdlib.h>

#include "net/cube.h"
#include "sim/report/charts.h"
#include "sim/report/plot.h"

#define WIDTH 540
#define HEIGHT 330
#define MARGIN 30
#define LISTED_MAX 10U

struct point {
	double x, y;
};

struct traffic {
	uint32_t low, high; /* the numbers of the link's two nodes */
	uint64_t up, down;  /* bytes from low to high, and back */
};

static struct point corner(uint32_t node)
{
	static const struct point steps[DIMENSIONS_MAX] = {
		{ 1, 0 },    { 0, 1 },    { .42, .3 }, { 1.85, .17 }, { .2, 1.75 }, { 3.8, .35 },
		{ .4, 3.6 }, { 7.8, .7 }, { .8, 7.4 }, { 16, 1.4 },   { 1.6, 15 },  { 32, 2.8 },
	};
	struct point point = { 0, 0 };
	for (uint32_t d = 0; d < DIMENSIONS_MAX; d++) {
		point.x += node >> d & 1 ? steps[d].x : 0;
		point.y += node >> d & 1 ? steps[d].y : 0;
	}
	return point;
}

static struct point place(uint32_t node, uint32_t nodes)
{
	struct point at = corner(node), far = corner((1U << cube_dimensions(nodes)) - 1);
	double scale =
		fmin((WIDTH - 2 * MARGIN) / fmax(far.x, 1), (HEIGHT - 2 * MARGIN) / fmax(far.y, 1));
	return (struct point){ WIDTH / 2.0 + (at.x - far.x / 2) * scale,
			       HEIGHT / 2.0 - (at.y - far.y / 2) * scale };
}

static uint64_t bytes_between(const struct node_timeline *from, uint32_t to)
{
	for (size_t i = 0; i < from->link_count; i++)
		if (from->links[i].to == to)
			return from->links[i].bytes;
	return 0;
}

static int busiest_first(const void *left, const void *right)
{
	const struct traffic *a = left, *b = right;
	return order_of(b->up + b->down, a->up + a->down);
}

static struct buffer gather_traffic(const struct timeline *timeline)
{
	struct buffer all = { 0 };
	for (uint32_t node = 0; node < timeline->node_count; node++)
		for (size_t i = 0; i < timeline->nodes[node].link_count; i++) {
			struct trace_link link = timeline->nodes[node].links[i];
			if (link.to <= node || link.to >= timeline->node_count)
				continue;
			struct traffic traffic = { node, (uint32_t)link.to, link.bytes,
						   bytes_between(&timeline->nodes[link.to], node) };
			buffer_add(&all, &traffic, sizeof traffic);
		}
	if (all.size)
		qsort(all.bytes, all.size / sizeof(struct traffic), sizeof(struct traffic),
		      busiest_first);
	return all;
}

static double share_of(const struct traffic *link, const struct traffic *busiest)
{
	return (double)(link->up + link->down) / fmax((double)(busiest->up + busiest->down), 1);
}

static void draw(FILE *file, uint32_t nodes, const struct traffic *links, size_t count)
{
	double radius = fmin(17, 56 / sqrt(nodes));
	fprintf(file, "<svg id=cube viewBox='0 0 %d %d' role=img aria-label='The cube'>\n", WIDTH,
		HEIGHT);
	for (size_t i = 0; i < count; i++) {
		const struct traffic *link = &links[i];
		struct point a = place(link->low, nodes), b = place(link->high, nodes);
		fprintf(file,
			"<path class=link stroke-width=%.2f d='M%.1f %.1fL%.1f %.1f'>"
			"<title>%u to %u: %s, and back %s</title></path>\n",
			radius * (.04 + .6 * share_of(link, links)), a.x, a.y, b.x, b.y, link->low,
			link->high, figure_bytes((double)link->up).text,
			figure_bytes((double)link->down).text);
	}
	for (uint32_t node = 0; node < nodes; node++) {
		struct point at = place(node, nodes);
		fprintf(file, "<circle cx=%.1f cy=%.1f r=%.1f fill='%s'/>", at.x, at.y, radius,
			node_colour(node));
		if (nodes <= CHARTED_MAX)
			fprintf(file, "<text class=number x=%.1f y=%.1f font-size=%.1f>%u</text>\n",
				at.x, at.y + radius * .35, radius, node);
	}
	fputs("</svg>\n", file);
}

static void list(FILE *file, const struct traffic *links, size_t count)
{
	fputs("<table id=links><tr><th>busiest links<th>there<th>back<th></tr>\n", file);
	for (size_t i = 0; i < count && i < LISTED_MAX; i++)
		fprintf(file,
			"<tr><td>%u &harr; %u<td>%s<td>%s<td class=bar><i "
			"style='width:%.1f%%'></i></tr>\n",
			links[i].low, links[i].high, figure_bytes((double)links[i].up).text,
			figure_bytes((double)links[i].down).text, 100 * share_of(&links[i], links));
	fputs("</table>\n", file);
}

void chart_cube(FILE *file, const struct timeline *timeline)
{
	struct buffer all = gather_traffic(timeline);
	const struct traffic *links = (const void *)all.bytes;
	size_t count = all.size / sizeof *links;
	draw(file, timeline->node_count, links, count);
	if (count)
		list(file, links, count);
	buffer_free(&all);
}
