/* Changes to a model, between the compiler's stages, for which the compilers have no flag. Most see
 * to it that a model never reads what an earlier event left on the stack, which would differ from
 * engine to engine.
 */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "sim/toolchain/tokens.h"

/* For both compilers, on preprocessed C. */
void zero_jumped_over_locals(struct c_source *source);

/* For GCC, on preprocessed C. */
void zero_literal_padding(struct c_source *source);
void zero_alloca(struct c_source *source);

/* For clang, on its unoptimised IR, which this cuts into lines in place. The IR has opaque pointers
 * if it writes every pointer's type as "ptr", as clang does from version 15 on. */
void rewrite_ir(char *text, bool opaque_pointers, FILE *out);
