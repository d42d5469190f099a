/* The address space that a model sees; regions.h has it as a table. It is the same on every port
 * and for every object, so pointers survive rollback, paging, migration and checkpoints. Whatever
 * is not listed faults.
 *
 * The busy regions start at different page numbers modulo 256, so that they do not evict each
 * other from an emulator's direct-mapped TLB.
 */
#pragma once

#define PAGE_BYTES 4096U
#define MIB 0x100000U
#define CHUNK_BYTES 16U /* the unit in which the kernel allocates and copies */

#define MAP_START 0x10000000U
#define MAP_END 0x40000000U

/* Loaded by the port. Code is read-only; globals become so when time starts. */
#define MAP_MODEL 0x10000000U
#define MAP_MODEL_SIZE (63 * MIB)
#define MAP_RETURN 0x13ff0000U /* the port's own: where a model's entry point may return to */
#define MAP_INPUTS 0x14000000U /* read-only */
#define MAP_INPUTS_SIZE (63 * MIB)

/* Zero until touched; read-only when time starts. */
#define MAP_SETUP_HEAP 0x18040000U
#define MAP_SETUP_HEAP_SIZE (127 * MIB)
#define MAP_SETUP_OUTBOX 0x20000000U
#define MAP_SETUP_OUTBOX_SIZE (127 * MIB)

/* Zero until first touched, by the model or the kernel, and then left as they are. */
#define MAP_INBOX 0x28060000U /* read-only to the model */
#define MAP_INBOX_SIZE (63 * MIB)
#define MAP_OUTBOX 0x2c080000U
#define MAP_OUTBOX_SIZE (63 * MIB)
#define MAP_SCRATCH 0x300a0000U /* the library's, for the length of one section */
#define MAP_SCRATCH_SIZE (47 * MIB)
#define MAP_STACK 0x33c70000U /* with 12 MiB unmapped below it */
#define MAP_STACK_SIZE (256 * 1024U)
#define MAP_SECTION 0x33db2000U /* one page, which starts with struct progress */

/* One page each. The library copies the parts of an object's packed state to these windows. */
#define MAP_SMALL_STATE 0x33eb4000U /* the state ends where the page does */
#define MAP_SMALL_HEAP 0x33fb6000U
#define MAP_SMALL_RUNTIME_HEAP 0x340b8000U

/* The running object's own pages, which kernel/vm maps. All three start zeroed. */
#define MAP_PAGED 0x34200000U
#define MAP_RUNTIME_HEAP MAP_PAGED /* the library's records of the object */
#define MAP_RUNTIME_HEAP_SIZE (48 * MIB)
#define MAP_STATE 0x37300000U /* the state ends where the region does */
#define MAP_STATE_SIZE (65 * MIB)
#define MAP_HEAP 0x3b5c0000U
#define MAP_HEAP_SIZE (72 * MIB)
#define MAP_PAGED_END (MAP_HEAP + MAP_HEAP_SIZE)

#define PAGED_PAGES ((MAP_PAGED_END - MAP_PAGED) / PAGE_BYTES)

/* Whether address lies in the region of that name. */
#define MAP_HOLDS(region, address) ((address) >= (region) && (address) - (region) < region##_SIZE)
