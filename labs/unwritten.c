/* What UNWRITTEN() does on the host. It is here so that no handed-in file has a reason to exit. */
#include "labs/unwritten.h"

#include <stdio.h>
#include <unistd.h>

void unwritten(const char *function, const char *file)
{
	fprintf(stderr, "%s in %s is not written yet\n", function, file);
	_exit(3);
}
