/* Works out a sweep's combinations from its lists of values. */
#include "sim/sweep/design.h"

#include <stdlib.h>
#include <string.h>

#define RUNS_MAX 10000000U
#define REPLICATIONS_DEFAULT 10U

/* Blanks around a value are dropped, and "\," is a comma within one. */
static const char *take_value(struct words *values, const char *list)
{
	struct buffer value = { 0 };
	buffer_add(&value, "", 0);
	for (list += strspn(list, " "); *list && *list != ','; list++) {
		list += list[0] == '\\' && list[1] == ',';
		buffer_add(&value, list, 1);
	}
	while (value.size && value.bytes[value.size - 1] == ' ')
		value.size--;
	words_add(values, "%.*s", (int)value.size, value.size ? value.bytes : "");
	buffer_free(&value);
	return *list ? list + 1 : NULL;
}

static void read_factor(struct design *design, struct factor *factor, const char *param)
{
	const struct words *values = &factor->values;
	size_t key_length = strcspn(param, "=");
	factor->key = words_add(&design->keys, "%.*s", (int)key_length, param);
	for (const char *list = param + key_length + 1; list;)
		list = take_value(&factor->values, list);
	for (size_t i = 0; i < values->count && values->count > 1; i++) {
		if (!*values->items[i])
			quit(EXIT_USAGE, "-p %s has an empty value in its list", param);
		for (size_t earlier = 0; earlier < i; earlier++)
			if (!strcmp(values->items[earlier], values->items[i]))
				quit(EXIT_USAGE, "-p %s lists %s twice", param, values->items[i]);
	}
}

void design_open(struct design *design, const struct options *options)
{
	*design = (struct design){
		.factors = allocate(options->params.count + 1, sizeof *design->factors),
		.factor_count = options->params.count,
		.combinations = 1,
		.replications =
			options->replications ? options->replications : REPLICATIONS_DEFAULT,
		.first_seed = options->seed,
	};
	for (size_t i = 0; i < design->factor_count && design->combinations <= RUNS_MAX; i++) {
		read_factor(design, &design->factors[i], options->params.items[i]);
		design->combinations *= design->factors[i].values.count;
	}
	if (design->combinations > RUNS_MAX / design->replications)
		quit(EXIT_USAGE, "a sweep may have at most %u runs", RUNS_MAX);
}

void design_free(struct design *design)
{
	for (size_t i = 0; i < design->factor_count; i++)
		words_free(&design->factors[i].values);
	free(design->factors);
	words_free(&design->keys);
}

size_t design_choice(const struct design *design, size_t combination, size_t factor)
{
	for (size_t later = factor + 1; later < design->factor_count; later++)
		combination /= design->factors[later].values.count;
	return combination % design->factors[factor].values.count;
}
