/* What Newlib asks of the kernel. The kernel links the same build of it as models do, for vsnprintf
 * and <string.h>. Each function is marked as used, since only Newlib calls it, and the linker adds
 * Newlib after the optimiser has run.
 */
#include <assert.h>
#include <reent.h>
#include <stdlib.h>

#include "kernel/port.h"

#define FOR_NEWLIB __attribute__((used))

struct _reent *__getreent(void);
void *tw__scratch_calloc(struct _reent *state, size_t count, size_t size);

/* Newlib keeps errno and all else that it changes in here. */
FOR_NEWLIB struct _reent *__getreent(void)
{
	static struct _reent state;
	return &state;
}

/* vsnprintf needs big integers to print a double. It reuses them, so they need not be freed. */
FOR_NEWLIB void *tw__scratch_calloc(struct _reent *state, size_t count, size_t size)
{
	static uint64_t words[2048];
	static size_t used;
	(void)state;
	size_t wanted = (count * size + sizeof *words - 1) / sizeof *words;
	if (wanted > sizeof words / sizeof *words - used)
		return NULL;
	used += wanted;
	return &words[used - wanted];
}

/* There is no heap for Newlib. It would want one only for asprintf and for wide strings. */
FOR_NEWLIB void *_malloc_r(struct _reent *state, size_t size)
{
	(void)state, (void)size;
	return NULL;
}

FOR_NEWLIB void *_realloc_r(struct _reent *state, void *block, size_t size)
{
	(void)state, (void)block, (void)size;
	return NULL;
}

FOR_NEWLIB void _free_r(struct _reent *state, void *block)
{
	(void)state, (void)block;
}

FOR_NEWLIB void __assert_func(const char *file, int line, const char *function, const char *test)
{
	(void)function;
	panic("Newlib's assertion failed at %s:%d: %s", file, line, test);
}

/* For libgcc's unwinder, which makes a panic's backtrace. */
FOR_NEWLIB void abort(void)
{
	port_halt();
}
