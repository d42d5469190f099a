/* Tells AddressSanitizer which of the pool's blocks are free, so that it catches a use after free.
 * In any other build these do nothing. */
#pragma once

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#define POISON(block, size) ASAN_POISON_MEMORY_REGION(block, size)
#define UNPOISON(block, size) ASAN_UNPOISON_MEMORY_REGION(block, size)
#else
#define POISON(block, size) ((void)0)
#define UNPOISON(block, size) ((void)0)
#endif

/* Marks the allocator's own functions, which keep their lists inside free blocks. */
#define USES_FREE_BLOCKS __attribute__((no_sanitize_address))
