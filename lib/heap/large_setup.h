/* Where tw_setup's blocks go on the host ports once its arena is full (kernel/abi/large.h). */
#pragma once

#include <stddef.h>

#include "kernel/abi/large.h"

#define HAS_LARGE_SETUP_HEAP (UINTPTR_MAX > UINT32_MAX)

/* A zeroed block, or NULL if there is no room. */
void *tw__large_allocate(size_t size, size_t alignment);

bool tw__large_holds(const void *address);
size_t tw__large_capacity(const void *block); /* 0 if no block in use has that address */

/* These two need a block that is in use. Resizing never moves it, and so may fail. */
void tw__large_free(void *block);
bool tw__large_resize(void *block, size_t size);

size_t tw__large_extent(void); /* the region is still zero from this many bytes on */
