/* Charts in SVG, of some quantity against real time. */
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

const char *node_colour(uint32_t node);

struct plot {
	FILE *file;
	const char *title;
	int width, height;
	uint64_t start, end; /* of the horizontal axis, in nanoseconds */
	double low, high;    /* of the vertical axis */
	bool bytes;          /* the vertical axis counts bytes */
	bool drawing;        /* the open path has a point */
};

/* A plot starts with low above high, and is widened to hold each value before it is opened. */
void plot_include(struct plot *plot, double value);
void plot_open(struct plot *plot);
void plot_close(struct plot *plot);

/* The class is one of page.css. A colour of NULL leaves that to the class too. */
void path_open(struct plot *plot, const char *class, const char *colour);
void path_line(struct plot *plot, uint64_t clock, double value);
void path_step(struct plot *plot, uint64_t clock, double value); /* across, then up */
void path_bar(struct plot *plot, uint64_t clock, double from, double to);
void path_close(struct plot *plot);
