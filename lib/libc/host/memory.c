/* memcpy, memmove and memset for the host, where each access is translated (sim/translate). They
 * move 16 bytes at a time whatever the alignment, and a long run outside the object's pages needs
 * no translation at all. ARM has Newlib's.
 */
#include <string.h>

#include "kernel/abi/translation.h"
#include "lib/libc/libc.h"

#define STEP 16U
#define LONG_STEP 64U
#define STRING_INSTRUCTION_MIN 256U /* bytes, below which "rep movsb" starts too slowly */

typedef char bytes16 __attribute__((vector_size(STEP), aligned(1), may_alias));
typedef char bytes64 __attribute__((vector_size(LONG_STEP), aligned(1), may_alias));

static bool is_direct(const void *start, size_t size)
{
	return (uintptr_t)start + size <= MAP_PAGED_END + TRANSLATION->floor ||
	       (uintptr_t)start >= MAP_PAGED_END;
}

/* Two accesses of one type, which may overlap, cover any size up to twice that type's. */
#define MOVE_ENDS(type)                                                                            \
	do {                                                                                       \
		typedef __typeof__(type) __attribute__((aligned(1), may_alias)) unit;              \
		unit first = *(const unit *)from, last = ((const unit *)(from + size))[-1];        \
		*(unit *)to = first;                                                               \
		((unit *)(to + size))[-1] = last;                                                  \
	} while (0)

static inline void move_short(char *to, const char *from, size_t size)
{
	if (size >= STEP)
		MOVE_ENDS(bytes16);
	else if (size >= sizeof(uint64_t))
		MOVE_ENDS(uint64_t);
	else if (size >= sizeof(uint32_t))
		MOVE_ENDS(uint32_t);
	else if (size >= sizeof(uint16_t))
		MOVE_ENDS(uint16_t);
	else if (size)
		*to = *from;
}

static void move_up(char *to, const char *from, size_t size)
{
	if (size >= STRING_INSTRUCTION_MIN && is_direct(to, size) && is_direct(from, size)) {
		__asm__ volatile("rep movsb" : "+D"(to), "+S"(from), "+c"(size) : : "memory");
		return;
	}
	for (; size >= LONG_STEP; size -= LONG_STEP, to += LONG_STEP, from += LONG_STEP)
		*(bytes64 *)to = *(const bytes64 *)from;
	for (; size > 2 * (size_t)STEP; size -= STEP, to += STEP, from += STEP)
		*(bytes16 *)to = *(const bytes16 *)from;
	move_short(to, from, size);
}

static void move_down(char *to, const char *from, size_t size)
{
	for (; size >= LONG_STEP; size -= LONG_STEP)
		((bytes64 *)(to + size))[-1] = ((const bytes64 *)(from + size))[-1];
	for (; size > 2 * (size_t)STEP; size -= STEP)
		((bytes16 *)(to + size))[-1] = ((const bytes16 *)(from + size))[-1];
	move_short(to, from, size);
}

void tw__copy_bytes(void *to, const void *from, size_t size)
{
	if (size <= 2 * (size_t)STEP)
		move_short(to, from, size);
	else if ((uintptr_t)to - (uintptr_t)from >= size)
		move_up(to, from, size);
	else
		move_down(to, from, size);
}

REPLACEABLE void *memcpy(void *to, const void *from, size_t size)
{
	tw__copy_bytes(to, from, size);
	return to;
}

REPLACEABLE void *memmove(void *to, const void *from, size_t size)
{
	tw__copy_bytes(to, from, size);
	return to;
}

REPLACEABLE void *memset(void *start, int byte, size_t size)
{
	const bytes64 fill = (bytes64){ 0 } + (char)byte;
	char *to = start;
	if (size >= STRING_INSTRUCTION_MIN && is_direct(to, size)) {
		__asm__ volatile("rep stosb" : "+D"(to), "+c"(size) : "a"(byte) : "memory");
		return start;
	}
	for (; size >= LONG_STEP; size -= LONG_STEP, to += LONG_STEP)
		*(bytes64 *)to = fill;
	for (; size > 2 * (size_t)STEP; size -= STEP, to += STEP)
		*(bytes16 *)to = *(const bytes16 *)&fill;
	move_short(to, (const char *)&fill, size);
	return start;
}
