/* A row of the table of options, and the readers of its kinds of value. */
#pragma once

#include "sim/run/options.h"

struct option_row {
	const char *name;
	const char *value; /* its name in the help, or its choices as "a|b"; NULL for a switch */
	/* Stores the value in the field, or quits with the reason. */
	void (*read)(const struct option_row *row, const char *text, void *field);
	size_t field; /* an offset in struct options */
	const char *help;
};

void read_switch(const struct option_row *row, const char *text, void *field);   /* bool */
void read_path(const struct option_row *row, const char *text, void *field);     /* const char * */
void read_paths(const struct option_row *row, const char *text, void *field);    /* words */
void read_flag(const struct option_row *row, const char *text, void *field);     /* words */
void read_param(const struct option_row *row, const char *text, void *field);    /* words */
void read_choice(const struct option_row *row, const char *text, void *field);   /* uint32_t */
void read_count(const struct option_row *row, const char *text, void *field);    /* uint32_t */
void read_seed(const struct option_row *row, const char *text, void *field);     /* uint64_t */
void read_size(const struct option_row *row, const char *text, void *field);     /* uint64_t */
void read_seconds(const struct option_row *row, const char *text, void *field);  /* nanoseconds */
void read_time(const struct option_row *row, const char *text, void *field);     /* double */
void read_duration(const struct option_row *row, const char *text, void *field); /* double */
