/* Walks a device tree to find the size of RAM. Only the memory node is wanted, and libfdt is not
 * packaged for bare ARM. */
#include "boot/standalone/device_tree.h"

#include <stdbool.h>
#include <string.h>

#define MAGIC 0xd00dfeedU

/* In the header, as offsets. */
enum {
	TOTAL_SIZE = 4,
	STRUCTURE = 8,
	STRINGS = 12
};

enum token {
	BEGIN_NODE = 1,
	END_NODE = 2,
	PROPERTY = 3,
	END = 9
};

static uint64_t cells_at(const char *bytes, uint32_t cells)
{
	uint64_t number = 0;
	for (uint32_t i = 0; i < 4 * cells; i++)
		number = number << 8 | (uint8_t)bytes[i];
	return number;
}

static uint32_t word_at(const char *bytes)
{
	return (uint32_t)cells_at(bytes, 1);
}

uint32_t device_tree_size(const void *tree)
{
	return word_at(tree) == MAGIC ? word_at((const char *)tree + TOTAL_SIZE) : 0;
}

uint64_t device_tree_ram(const void *tree, uint64_t start)
{
	const char *base = tree, *end = base + device_tree_size(tree);
	uint32_t depth = 0, address_cells = 2, size_cells = 1;
	bool in_memory = false;
	for (const char *at = base + word_at(base + STRUCTURE); at < end && word_at(at) != END;) {
		uint32_t token = word_at(at);
		at += 4;
		depth += (token == BEGIN_NODE) - (token == END_NODE);
		if (token == BEGIN_NODE) {
			in_memory =
				depth == 2 && (!strcmp(at, "memory") || !strncmp(at, "memory@", 7));
			at += strlen(at) / 4 * 4 + 4;
		}
		if (token != PROPERTY)
			continue;
		const char *name = base + word_at(base + STRINGS) + word_at(at + 4),
			   *value = at + 8;
		at = value + (word_at(at) + 3) / 4 * 4;
		if (depth == 1 && !strcmp(name, "#address-cells"))
			address_cells = word_at(value);
		if (depth == 1 && !strcmp(name, "#size-cells"))
			size_cells = word_at(value);
		for (; in_memory && !strcmp(name, "reg") && value < at;
		     value += 4 * (address_cells + size_cells))
			if (cells_at(value, address_cells) == start)
				return cells_at(value + 4 * address_cells, size_cells);
	}
	return 0;
}
