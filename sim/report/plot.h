/* Charts in SVG: axes, lines, and numbers as people read them. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct figure {
	char text[32];
};

struct figure figure_count(uint64_t count); /* 12,345 */
struct figure figure_bytes(double bytes);   /* 12.1 KiB */
struct figure figure_span(double nanoseconds);

struct figure figure_number(double number); /* to 5 digits; empty for NaN */

const char *node_colour(uint32_t node);

enum axis {
	AXIS_REAL_TIME, /* in nanoseconds */
	AXIS_NUMBER,
	AXIS_OWN /* the caller marks it, with plot_mark */
};

struct plot {
	FILE *file;
	const char *title; /* plain text */
	int width, height;
	enum axis axis;    /* the kind of the horizontal axis */
	double start, end; /* of the horizontal axis */
	double low, high;  /* of the vertical axis */
	bool bytes;        /* the vertical axis counts bytes */
	bool drawing;      /* the open path has a point */
};

double round_step(double rough); /* up to 1, 2 or 5 times a power of ten */

/* A plot starts with low above high, and is widened to hold each value before it is opened. */
void plot_include(struct plot *plot, double value);
void plot_open(struct plot *plot);
void plot_mark(const struct plot *plot, double x,
	       const char *text); /* a grid line, and its label */
void plot_close(struct plot *plot);

/* The class is one of page.css. A colour of NULL leaves that to the class too. */
void path_open(struct plot *plot, const char *class, const char *colour);
void path_line(struct plot *plot, double x, double value);
void path_step(struct plot *plot, double x, double value); /* across, then up */
void path_bar(struct plot *plot, double x, double from, double to);
void path_interval(struct plot *plot, double x, double from, double to);   /* a bar with caps */
void path_box(struct plot *plot, double left, double right, double value); /* up from 0 */
void path_close(struct plot *plot);
