/* Just enough of a parser for the lines of LLVM's textual IR, as clang 14 and later print it: with
 * typed pointers such as "i32*", or opaque ones, "ptr".
 */
#pragma once

#include <stdbool.h>

/* Part of a line. It is empty if what was looked for is not there. */
struct ir_text {
	const char *start;
	int length;
};

#define IR_TEXT(text) (text).length, (text).start /* the arguments of a "%.*s" */

/* Such as "i8* noundef align 8 %name", of which the attributes are left out. */
struct ir_operand {
	struct ir_text type, value;
};

/* Such as "  %name = load volatile i32, i32* %p". */
struct ir_instruction {
	struct ir_text result, opcode;
	const char *operands; /* after any words such as "volatile" */
};

static inline const char *ir_end(struct ir_text text)
{
	return text.start + text.length;
}

bool ir_is(struct ir_text text, const char *word);
bool ir_starts(struct ir_text text, const char *start);
bool ir_is_pointer(struct ir_text type);

struct ir_instruction ir_instruction(const char *line);
struct ir_text ir_type(const char *text);
struct ir_text ir_value(const char *text);
struct ir_operand ir_operand(const char *text);

/* What follows the next comma of this list, or NULL if the list ends first. */
const char *ir_next(const char *text);

/* The bytes that a store of a number, pointer or vector writes. 0 for a struct or an array. */
unsigned ir_bytes(struct ir_text type);
