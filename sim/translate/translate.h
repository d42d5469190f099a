/* Makes a host model translate its own addresses, as kernel/abi/translation.h describes. */
#pragma once

#include <stdio.h>

/* The text is a module of optimised IR, and is overwritten. The module that is written out must be
 * compiled with no further optimisation of its IR. */
void translate_ir(char *text, FILE *out);
