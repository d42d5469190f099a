/* The page tables and the RAM. There is one address space. The kernel sees all RAM at a fixed
 * offset from its physical addresses: the one that puts the image where it was linked.
 */
#pragma once

#include "kernel/abi/map.h"
#include "kernel/arm/board.h"

/* An entry of the first-level table covers a section: one MiB. */
#define SECTION_PAGES (MIB / PAGE_BYTES)
#define SECTION_HAS_TABLE 1U

/* The bits of a small-page descriptor. */
#define PAGE_PRESENT 0x2U
#define PAGE_NO_EXECUTE 0x1U
#define PAGE_DEVICE 0x4U          /* B */
#define PAGE_CACHED 0x44cU        /* S, TEX 1, C, B: shareable, write-back, write-allocate */
#define PAGE_KERNEL_READS 0x210U  /* AP 101 */
#define PAGE_KERNEL_WRITES 0x010U /* AP 001 */
#define PAGE_MODEL_READS 0x020U   /* AP 010: the kernel may still write */
#define PAGE_MODEL_WRITES 0x030U  /* AP 011 */
#define PAGE_NOT_GLOBAL 0x800U    /* nG */
#define PAGE_DATA (PAGE_CACHED | PAGE_NO_EXECUTE)

enum access {
	KERNEL_CODE = PAGE_CACHED | PAGE_KERNEL_READS,
	KERNEL_CONSTANTS = PAGE_DATA | PAGE_KERNEL_READS,
	KERNEL_DATA = PAGE_DATA | PAGE_KERNEL_WRITES,
	KERNEL_DEVICE = PAGE_DEVICE | PAGE_NO_EXECUTE | PAGE_KERNEL_WRITES,
	MODEL_CODE = PAGE_CACHED | PAGE_MODEL_READS,
	MODEL_CONSTANTS = PAGE_DATA | PAGE_MODEL_READS,
	MODEL_DATA = PAGE_DATA | PAGE_MODEL_WRITES,
};

extern uint32_t memory_offset; /* a virtual address of RAM, less its physical address */

/* What a page table or a device needs for a kernel's pointer into RAM. */
static inline uint32_t memory_physical(const void *pointer)
{
	return (uintptr_t)pointer - memory_offset;
}

/* Maps the image page by page, and leaves the boot page table of boot/start.S. */
void memory_start(struct board_ram ram);

/* For a board that learns only later which RAM is free. Nothing may have been reserved yet. */
void memory_choose(uint32_t start, uint32_t end);

uint32_t memory_left(void); /* the bytes that port_reserve can still give */

/* Addresses are page-aligned, and sizes are rounded up. The pages must not be mapped yet. */
void memory_map(uint32_t address, uint32_t physical, uint32_t bytes, enum access access);
void *memory_map_ram(uint32_t address, uint32_t bytes, enum access access); /* returns address */

/* Each changes the mapped pages of a range, and leaves it to the caller to flush the TLB. */
void memory_forbid_writes(uint32_t address, uint32_t bytes);
void memory_unmap(uint32_t address, uint32_t bytes);
void memory_flush(void);

uint32_t *memory_section(uint32_t address); /* its entry in the first-level table */
