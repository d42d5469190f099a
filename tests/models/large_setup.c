/* A tw_setup that needs more than a booted node allows. -p deed= says how. */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <warpcube.h>

#define MIB ((size_t)1 << 20)
#define ARENA_END 0x20000000U
#define SLOTS 200

static char *kept;
static size_t kept_size;

/* Leaves no room in the first 127 MiB. */
static void fill_the_arena(void)
{
	for (size_t size = 64 * MIB; size; size /= 2)
		for (bool fitted = true; fitted;) {
			kept = malloc(size);
			fitted = (uintptr_t)kept < ARENA_END;
			if (!fitted)
				free(kept);
		}
}

static void expect(const char *block, size_t from, size_t to, char byte)
{
	for (size_t i = from; i < to; i++)
		assert(block[i] == byte);
}

/* Blocks must start as zeroes, and keep their bytes whatever happens to others. */
static void churn(void)
{
	char *blocks[SLOTS] = { 0 };
	size_t sizes[SLOTS] = { 0 };
	for (int round = 0; round < 20000; round++) {
		uint32_t i = tw_below(SLOTS), deed = tw_below(4);
		size_t size = tw_below(1U << tw_below(14)),
		       same = size < sizes[i] ? size : sizes[i];
		expect(blocks[i], 0, sizes[i], (char)(i + 1));
		if (deed < 2) {
			blocks[i] = realloc(blocks[i], size);
		} else {
			free(blocks[i]);
			blocks[i] = deed == 2 ? malloc(size) : aligned_alloc(256, size);
			assert((uintptr_t)blocks[i] % (deed == 2 ? 16 : 256) == 0);
			same = 0;
		}
		expect(blocks[i], 0, same, (char)(i + 1));
		expect(blocks[i], same, size, 0);
		memset(blocks[i], (char)(i + 1), sizes[i] = size);
	}
}

static void use(void *state)
{
	(void)state;
	FILE *input = tw_input_name(0) ? fopen(tw_input_name(0), "r") : NULL;
	char line[64];
	if (input && fseek(input, -8, SEEK_END) == 0 && fgets(line, sizeof line, input))
		printf("%ld bytes end in %s", ftell(input), line);
	if (kept_size)
		printf("%c%c\n", kept[0], kept[kept_size - 1]);
	if (!strcmp(tw_param_text("deed", ""), "write"))
		kept[0] = 0;
}

TW_TYPE(reader, int, .init = use);

void tw_setup(void)
{
	const char *deed = tw_param_text("deed", "");
	if (!strcmp(deed, "grow") || !strcmp(deed, "write")) {
		kept = strdup("a");
		kept = realloc(kept, 200 * MIB);
		kept = realloc(kept, kept_size = 300 * MIB);
		kept[kept_size - 1] = 'z';
	} else if (!strcmp(deed, "churn") || !strcmp(deed, "twice")) {
		fill_the_arena();
		churn();
	}
	if (!strcmp(deed, "twice")) {
		kept = malloc(5000);
		free(kept);
		free(kept); /* NOLINT(clang-analyzer-unix.Malloc) */
	}
	tw_add_group("reader", "reader", 2);
}
