/* Turns a failed assertion and its values into a panic. */
#include "kernel/base/assert.h"

#include <stdio.h>
#include <string.h>

#include "kernel/port.h"

#ifdef COSTLY_ASSERTS
bool costly_asserts = true;
#else
bool costly_asserts;
#endif

void assertion_failed(const char *file, int line, const char *text, const uint64_t *values,
		      size_t count)
{
	char list[256] = "";
	for (size_t i = 0; i < count; i++) {
		size_t used = strlen(list);
		/* A very large value is a time's key, an address or a negative number. */
		snprintf(list + used, sizeof list - used, values[i] >> 32 ? "%s%#llx" : "%s%llu",
			 i ? ", " : " = ", (unsigned long long)values[i]);
	}
	panic("%s:%d: assertion failed: %s%s", file, line, text, list);
}
