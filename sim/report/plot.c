/* Axes, lines and numbers for the report's SVG charts. Values are halved before they are
 * subtracted, as virtual times may span the whole range of a double.
 */
#include "sim/report/plot.h"

#include <inttypes.h>
#include <math.h>

#include "sim/base/quote.h"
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

struct figure figure_number(double number)
{
	struct figure figure = { "" };
	if (number >= 1e4 && number < 1e15)
		return figure_count((uint64_t)round(number));
	if (!isnan(number))
		snprintf(figure.text, sizeof figure.text, "%.5g", number);
	return figure;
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

static double x_of(const struct plot *plot, double x)
{
	double share = (x / 2 - plot->start / 2) / (plot->end / 2 - plot->start / 2);
	return LEFT + fmin(fmax(share, 0), 1) * (plot->width - LEFT - RIGHT);
}

static double y_of(const struct plot *plot, double value)
{
	double share = (value / 2 - plot->low / 2) / (plot->high / 2 - plot->low / 2);
	return TOP + (1 - fmin(fmax(share, 0), 1)) * (plot->height - TOP - BOTTOM);
}

double round_step(double rough)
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

static void begin_mark(const struct plot *plot, double x)
{
	fprintf(plot->file,
		"<path class=grid d='M%.1f %dV%d'/><text x=%.1f y=%d text-anchor=middle>",
		x_of(plot, x), TOP, plot->height - BOTTOM + 4, x_of(plot, x), plot->height - 6);
}

void plot_mark(const struct plot *plot, double x, const char *text)
{
	begin_mark(plot, x);
	quote_html(plot->file, text);
	fputs("</text>\n", plot->file);
}

static void draw_horizontal_axis(const struct plot *plot)
{
	double step = round_step((plot->end / 2 - plot->start / 2) / (plot->width / 200.0));
	for (int i = 0; i < TICKS_MAX; i++) {
		double x = (ceil(plot->start / step) + i) * step;
		if (!(x <= plot->end))
			break;
		begin_mark(plot, x);
		if (plot->axis == AXIS_REAL_TIME && x > 0)
			fprintf(plot->file, "%s</text>\n", in_units(x, 1000, time_units, 6).text);
		else
			fprintf(plot->file, "%.7g</text>\n", x);
	}
}

void plot_open(struct plot *plot)
{
	if (plot->low > plot->high)
		plot->low = plot->high = 0;
	if (plot->low == plot->high)
		plot->high += fmax(1, fabs(plot->high) / 1024);
	if (plot->end <= plot->start)
		plot->end = plot->start + (plot->axis == AXIS_REAL_TIME ? 1000 : 1);
	fprintf(plot->file, "<svg viewBox='0 0 %d %d' role=img aria-label='", plot->width,
		plot->height);
	quote_html(plot->file, plot->title);
	fprintf(plot->file, "'><text class=title x=%d y=15>", LEFT);
	quote_html(plot->file, plot->title);
	fputs("</text>\n", plot->file);
	draw_value_axis(plot);
	if (plot->axis != AXIS_OWN)
		draw_horizontal_axis(plot);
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

void path_line(struct plot *plot, double x, double value)
{
	fprintf(plot->file, "%c%.1f %.1f", plot->drawing ? 'L' : 'M', x_of(plot, x),
		y_of(plot, value));
	plot->drawing = true;
}

void path_step(struct plot *plot, double x, double value)
{
	if (plot->drawing)
		fprintf(plot->file, "H%.1fV%.1f", x_of(plot, x), y_of(plot, value));
	else
		path_line(plot, x, value);
}

void path_bar(struct plot *plot, double x, double from, double to)
{
	fprintf(plot->file, "M%.1f %.1fV%.1f", x_of(plot, x), y_of(plot, from), y_of(plot, to));
}

void path_interval(struct plot *plot, double x, double from, double to)
{
	fprintf(plot->file, "M%.1f %.1fh10h-5V%.1fh-5h10", x_of(plot, x) - 5, y_of(plot, from),
		y_of(plot, to));
}

void path_box(struct plot *plot, double left, double right, double value)
{
	fprintf(plot->file, "M%.1f %.1fV%.1fH%.1fV%.1fZ", x_of(plot, left), y_of(plot, 0),
		y_of(plot, value), x_of(plot, right), y_of(plot, 0));
}

void path_close(struct plot *plot)
{
	fputs("'/>\n", plot->file);
}
