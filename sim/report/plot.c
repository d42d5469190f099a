/* Axes, lines and numbers for the report's SVG charts. Values are halved before they are
 * subtracted, as virtual times may span the whole range of a double.
 */
#include "sim/report/plot.h"

#include <inttypes.h>
#include <math.h>

#include "sim/base/support.h"

#define LEFT 62
#define RIGHT 22
#define TOP 26
#define BOTTOM 24
#define TICKS_MAX 24

struct figure figure_count(uint64_t count)
{
	struct figure figure;
	if (count < 1000)
		snprintf(figure.text, sizeof figure.text, "%" PRIu64, count);
	else
		snprintf(figure.text, sizeof figure.text, "%.24s,%03u",
			 figure_count(count / 1000).text, (unsigned)(count % 1000));
	return figure;
}

static struct figure in_units(double value, double base, const char *const units[4], int digits)
{
	struct figure figure;
	int unit = 0;
	for (; unit < 3 && value >= base; unit++)
		value /= base;
	snprintf(figure.text, sizeof figure.text, "%.*g %s", value < 999 ? digits : 7,
		 value < 999 ? value : round(value), units[unit]);
	return figure;
}

static const char *const time_units[] = { "ns", "&micro;s", "ms", "s" };

struct figure figure_bytes(double bytes)
{
	return in_units(bytes, 1024, (const char *const[]){ "B", "KiB", "MiB", "GiB" }, 3);
}

struct figure figure_span(double nanoseconds)
{
	return in_units(nanoseconds, 1000, time_units, 3);
}

/* No node is red, which is the colour of rollbacks. */
const char *node_colour(uint32_t node)
{
	static const char *const colours[] = { "#2563c9", "#12977a", "#d99400", "#8452c4",
					       "#3aa8d8", "#6f9420", "#96673f", "#5f6f86" };
	return colours[node % LENGTH(colours)];
}

void plot_include(struct plot *plot, double value)
{
	plot->low = fmin(plot->low, value);
	plot->high = fmax(plot->high, value);
}

static double x_of(const struct plot *plot, double clock)
{
	double share = (clock - (double)plot->start) / (double)(plot->end - plot->start);
	return LEFT + fmin(fmax(share, 0), 1) * (plot->width - LEFT - RIGHT);
}

static double y_of(const struct plot *plot, double value)
{
	double share = (value / 2 - plot->low / 2) / (plot->high / 2 - plot->low / 2);
	return TOP + (1 - fmin(fmax(share, 0), 1)) * (plot->height - TOP - BOTTOM);
}

static double round_step(double rough)
{
	double power = pow(10, floor(log10(rough))), digit = rough / power;
	return power * (digit > 5 ? 10 : digit > 2 ? 5 : digit > 1 ? 2 : 1);
}

static void draw_value_axis(const struct plot *plot)
{
	double rough = (plot->high / 2 - plot->low / 2) / (plot->height / 90.0);
	double step = plot->bytes ? exp2(ceil(log2(rough))) : round_step(rough);
	for (int i = 0; i < TICKS_MAX; i++) {
		double value = (ceil(plot->low / step) + i) * step, y = y_of(plot, value);
		if (!(value <= plot->high))
			break;
		fprintf(plot->file,
			"<path class=grid d='M%d %.1fH%d'/><text x=%d y=%.1f text-anchor=end>",
			LEFT, y, plot->width - RIGHT, LEFT - 6, y + 4);
		if (plot->bytes)
			fprintf(plot->file, "%s</text>\n", figure_bytes(value).text);
		else
			fprintf(plot->file, "%.7g</text>\n", value);
	}
}

static void draw_time_axis(const struct plot *plot)
{
	double step = round_step((double)(plot->end - plot->start) / (plot->width / 100.0));
	for (int i = 0; i < TICKS_MAX; i++) {
		double clock = (ceil((double)plot->start / step) + i) * step, x = x_of(plot, clock);
		if (clock > (double)plot->end)
			break;
		fprintf(plot->file,
			"<path class=grid d='M%.1f %dV%d'/>"
			"<text x=%.1f y=%d text-anchor=middle>%s</text>\n",
			x, TOP, plot->height - BOTTOM + 4, x, plot->height - 6,
			clock > 0 ? in_units(clock, 1000, time_units, 6).text : "0");
	}
}

void plot_open(struct plot *plot)
{
	if (plot->low > plot->high)
		plot->low = plot->high = 0;
	if (plot->low == plot->high)
		plot->high += fmax(1, fabs(plot->high) / 1024);
	if (plot->end <= plot->start)
		plot->end = plot->start + 1000;
	fprintf(plot->file,
		"<svg viewBox='0 0 %d %d' role=img aria-label='%s'>"
		"<text class=title x=%d y=15>%s</text>\n",
		plot->width, plot->height, plot->title, LEFT, plot->title);
	draw_value_axis(plot);
	draw_time_axis(plot);
}

void plot_close(struct plot *plot)
{
	fputs("</svg>\n", plot->file);
}

void path_open(struct plot *plot, const char *class, const char *colour)
{
	fprintf(plot->file, "<path class='%s'", class);
	if (colour)
		fprintf(plot->file, " stroke='%s'", colour);
	fputs(" d='", plot->file);
	plot->drawing = false;
}

void path_line(struct plot *plot, uint64_t clock, double value)
{
	fprintf(plot->file, "%c%.1f %.1f", plot->drawing ? 'L' : 'M', x_of(plot, (double)clock),
		y_of(plot, value));
	plot->drawing = true;
}

void path_step(struct plot *plot, uint64_t clock, double value)
{
	if (plot->drawing)
		fprintf(plot->file, "H%.1fV%.1f", x_of(plot, (double)clock), y_of(plot, value));
	else
		path_line(plot, clock, value);
}

void path_bar(struct plot *plot, uint64_t clock, double from, double to)
{
	fprintf(plot->file, "M%.1f %.1fV%.1f", x_of(plot, (double)clock), y_of(plot, from),
		y_of(plot, to));
}

void path_close(struct plot *plot)
{
	fputs("'/>\n", plot->file);
}
