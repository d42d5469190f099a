/* TWOS moved an object's memory whenever it saved it, so models keep numbers in place of addresses.
 * Here a block is in the object's heap and stays put, and its number is its place in a table.
 */
#include <stdlib.h>

#include "lib/heap/heap.h"
#include "lib/twos/twos.h"

Pointer statePtr(void)
{
	return Max_Addresses + 1;
}

/* The lowest free number is taken, as in TWOS: a model may put it in a message. */
Pointer newBlockPtr(int size)
{
	struct object_tables *mine = tw__object_tables();
	int i = 0;
	if (!SECTION->call)
		tw_fail("newBlockPtr in a type's init, which has no object: use typeMalloc");
	if (size <= 0)
		tw_fail("newBlockPtr of %d bytes", size);
	while (i < mine->block_room && mine->blocks[i])
		i++;
	if (i == Max_Addresses)
		tw_fail("newBlockPtr: an object may hold at most %d blocks", Max_Addresses);
	if (i == mine->block_room) {
		mine->block_room += SEG_TABLE_INCREMENT;
		mine->blocks = tw__runtime_heap_realloc(mine->blocks,
							mine->block_room * sizeof *mine->blocks);
	}
	mine->blocks[i] = malloc((size_t)size);
	return i + 1;
}

static void **place_of(Pointer block, const char *caller)
{
	struct object_tables *mine = tw__object_tables();
	if (block < 1 || block > mine->block_room || !mine->blocks[block - 1])
		tw_fail("%s(%d): the object holds no such block", caller, block);
	return &mine->blocks[block - 1];
}

void *pointerPtr(Pointer block)
{
	return block == statePtr() ? myState : *place_of(block, "pointerPtr");
}

void *newBlockWithPtrs(int size, Pointer *block)
{
	*block = newBlockPtr(size);
	return pointerPtr(*block);
}

int disposeBlockPtr(Pointer block)
{
	void **place = place_of(block, "disposeBlockPtr");
	free(*place);
	*place = NULL;
	return SUCCESS;
}

/* As in TWOS's sequential simulator. Any other bad address fails the event when it is used. */
int objectAddressError(const void *address, int size)
{
	(void)size;
	return address == NULL;
}
