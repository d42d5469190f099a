/* Every pointer that is derived from others starts out as unpaged, and loses that when one of its
 * sources does, until nothing changes. So a pointer that a loop steps through a local array stays
 * unpaged. A pointer that is loaded, passed in, returned or made from an integer may be paged.
 */
#include "sim/translate/provenance.h"

#include <stdlib.h>
#include <string.h>

#include "kernel/abi/translation.h"
#include "sim/base/support.h"

struct derivation {
	struct ir_instruction instruction;
	bool may_be_paged;
};

static int compare_names(const void *left, const void *right)
{
	struct ir_text a = ((const struct derivation *)left)->instruction.result;
	struct ir_text b = ((const struct derivation *)right)->instruction.result;
	return a.length != b.length ? a.length - b.length
				    : memcmp(a.start, b.start, (size_t)a.length);
}

/* A constant that names no global is an address, or an offset from one. */
static bool constant_may_be_paged(struct ir_text constant)
{
	static const char cast[] = "inttoptr (i64 ";
	if (memchr(constant.start, '@', (size_t)constant.length) || ir_is(constant, "null"))
		return false;
	const char *number = memmem(constant.start, (size_t)constant.length, cast, strlen(cast));
	uint64_t address = number ? strtoull(number + strlen(cast), NULL, 10) : 0;
	return address < MAP_START || (address >= TRANSLATED_START && address <= MAP_PAGED_END);
}

bool provenance_may_be_paged(const struct provenance *provenance, struct ir_text pointer)
{
	if (*pointer.start != '%')
		return constant_may_be_paged(pointer);
	struct derivation key = { .instruction.result = pointer };
	const struct derivation *found = bsearch(&key, provenance->derivations, provenance->count,
						 sizeof key, compare_names);
	return !found || found->may_be_paged;
}

/* The optimiser sometimes writes a pointer as an offset from null. */
static bool base_may_be_paged(const struct provenance *provenance, const char *operand)
{
	struct ir_operand base = ir_operand(operand);
	return !ir_is_pointer(base.type) || ir_is(base.value, "null") ||
	       provenance_may_be_paged(provenance, base.value);
}

static bool source_may_be_paged(const struct provenance *provenance,
				const struct ir_instruction *instruction)
{
	const char *first = instruction->operands;
	if (ir_is(instruction->opcode, "alloca"))
		return false;
	if (ir_is(instruction->opcode, "getelementptr"))
		return base_may_be_paged(provenance, ir_next(first));
	if (ir_is(instruction->opcode, "select"))
		return base_may_be_paged(provenance, ir_next(first)) ||
		       base_may_be_paged(provenance, ir_next(ir_next(first)));
	if (ir_is(instruction->opcode, "bitcast"))
		return base_may_be_paged(provenance, first);

	/* A phi: its type, and then a list of "[ value, label ]". */
	struct ir_text type = ir_type(first);
	bool may_be_paged = !ir_is_pointer(type);
	for (const char *pair = ir_end(type) + 1; pair && *pair == '['; pair = ir_next(pair))
		may_be_paged =
			may_be_paged || provenance_may_be_paged(provenance, ir_value(pair + 1));
	return may_be_paged;
}

static bool is_derivation(struct ir_text opcode)
{
	return ir_is(opcode, "alloca") || ir_is(opcode, "getelementptr") ||
	       ir_is(opcode, "bitcast") || ir_is(opcode, "select") || ir_is(opcode, "phi");
}

struct provenance provenance_find(char *const *lines, size_t count)
{
	struct provenance found = { allocate(count + 1, sizeof *found.derivations), 0 };
	for (size_t i = 0; i < count; i++) {
		struct ir_instruction instruction = ir_instruction(lines[i]);
		if (is_derivation(instruction.opcode))
			found.derivations[found.count++].instruction = instruction;
	}
	qsort(found.derivations, found.count, sizeof *found.derivations, compare_names);

	for (bool changed = true; changed;) {
		changed = false;
		for (size_t i = 0; i < found.count; i++) {
			struct derivation *each = &found.derivations[i];
			if (!each->may_be_paged && source_may_be_paged(&found, &each->instruction))
				changed = each->may_be_paged = true;
		}
	}
	return found;
}

void provenance_free(struct provenance *provenance)
{
	free(provenance->derivations);
}
