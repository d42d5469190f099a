/* The paging disk: which blocks are free, and the transfers that are under way. */
#include "kernel/base/assert.h"
#include "kernel/vm/page.h"

#define BLOCKS_MAX (1U << 24)
#define POLL_NANOSECONDS 10000000U /* between looks at a busy disk */

void swap_init(struct vm *vm)
{
	uint64_t blocks = vm->settings->swap / PAGE_BYTES;
	vm->blocks = blocks < BLOCKS_MAX ? (uint32_t)blocks : BLOCKS_MAX;
	vm->block_map = port_reserve((vm->blocks / 32 + 1) * sizeof *vm->block_map);
}

/* Returns the lowest free block plus one, so that a sparse file stays as small as it can. */
static uint32_t allocate_block(struct vm *vm)
{
	while (vm->block_map[vm->block_hand] == UINT32_MAX)
		vm->block_hand++;
	uint32_t bit = (uint32_t)__builtin_ctz(~vm->block_map[vm->block_hand]);
	vm->block_map[vm->block_hand] |= 1U << bit;
	vm->blocks_used++;
	return vm->block_hand * 32 + bit + 1;
}

void swap_release(struct vm *vm, uint32_t block)
{
	if (!block--)
		return;
	ASSERT(block < vm->blocks && vm->block_map[block / 32] >> block % 32 & 1, block);
	vm->block_map[block / 32] &= ~(1U << block % 32);
	vm->blocks_used--;
	if (block / 32 < vm->block_hand)
		vm->block_hand = block / 32;
}

static void start(struct vm *vm, struct page *page, bool write)
{
	struct request *request = vm->requests;
	while (vm->transfers == TRANSFERS_MAX)
		swap_wait(vm);
	while (request->busy)
		request++;
	*request = (struct request){
		.transfer = { .frame = page->frame, .block = page->block - 1, .write = write },
		.page = page,
		.busy = true,
	};
	page->request = request;
	vm->transfers++;
	vm->writes += write;
	port_disk_start(&request->transfer);
}

bool swap_out(struct vm *vm, struct page *page)
{
	if (!page->block && vm->blocks_used == vm->blocks)
		return false;
	page_unmap(page);
	page_delist(vm, page);
	vm->spilled = true;
	if (page->block) {
		pool_free_frame(vm->pool, page->frame);
		page->frame = NULL;
	} else {
		page->block = allocate_block(vm);
		vm->counters->page_outs++;
		start(vm, page, true);
	}
	return true;
}

bool swap_in(struct vm *vm, struct page *page)
{
	page->frame = pool_allocate_frame(vm->pool);
	if (!page->frame)
		return false;
	page->space->reading++;
	vm->counters->page_ins++;
	start(vm, page, false);
	return true;
}

static struct transfer *disk_wait(void)
{
	struct transfer *done;
	while (!(done = port_disk_finished()))
		port_sleep(port_clock() + POLL_NANOSECONDS);
	return done;
}

static void disk_check(const struct transfer *transfer)
{
	if (transfer->error)
		fatal("cannot %s block %lu of the swap disk: %s",
		      transfer->write ? "write" : "read", (unsigned long)transfer->block,
		      transfer->error);
}

void swap_through_buffer(struct vm *vm, const struct page *page, bool write)
{
	struct transfer transfer = { .frame = vm->buffer,
				     .block = page->block - 1,
				     .write = write };
	vm_finish_transfers(vm);
	port_disk_start(&transfer);
	disk_check(disk_wait());
}

static void finish(struct vm *vm, struct request *request)
{
	const struct transfer *transfer = &request->transfer;
	struct page *page = request->page;
	disk_check(transfer);
	request->busy = false;
	vm->transfers--;
	vm->writes -= transfer->write;
	if (!page || transfer->write)
		pool_free_frame(vm->pool, transfer->frame);
	if (!page) {
		swap_release(vm, transfer->block + 1);
		return;
	}
	page->request = NULL;
	if (transfer->write) {
		page->frame = NULL;
	} else {
		page->space->reading--;
		vm->reads_ended++;
		page_enlist(vm, page);
	}
}

void swap_poll(struct vm *vm)
{
	for (struct transfer *done; vm->transfers && (done = port_disk_finished());)
		finish(vm, container_of(done, struct request, transfer));
}

void swap_wait(struct vm *vm)
{
	finish(vm, container_of(disk_wait(), struct request, transfer));
}

void vm_finish_transfers(struct vm *vm)
{
	while (vm->transfers)
		swap_wait(vm);
}
