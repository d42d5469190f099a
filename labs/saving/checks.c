/* The checks of the lab on state saving. They play the model, on one space of PAGES pages. */
#include <string.h>

#include "kernel/vm/page.h"
#include "labs/grader/stage.h"

#define PAGES 12U
#define WORDS (PAGE_BYTES / sizeof(uint32_t))
#define DEPTH 8U

static struct vm *vm;
static struct space *space;
static struct contents {
	uint32_t words[PAGES][WORDS];
} truth;

static void begin(void)
{
	vm = &stage_node(0)->node.vm;
	space = space_create(vm);
	void *frames[2 * PAGES]; /* as on a node that has run for a while */
	for (uint32_t i = 0; i < 2 * PAGES; i++)
		frames[i] = memset(pool_allocate_frame(vm->pool), 0xee, PAGE_BYTES);
	for (uint32_t i = 0; i < 2 * PAGES; i++)
		pool_free_frame(vm->pool, frames[i]);
}

static void look_at(uint32_t index)
{
	const uint32_t *words = fake_access(vm, index, false);
	EXPECT(words, "a read of page %u was refused", index);
	for (uint32_t i = 0; i < WORDS; i++)
		EXPECT(words[i] == truth.words[index][i], "word %u of page %u is %#x, not %#x", i,
		       index, words[i], truth.words[index][i]);
}

static void change(uint32_t index)
{
	uint32_t *words = fake_access(vm, index, true), i = draw(2) ? draw(WORDS) : WORDS - 1;
	EXPECT(words, "a write to page %u was refused", index);
	words[i] = truth.words[index][i] = 1 + draw(UINT32_MAX);
}

static void look_at_all(void)
{
	fake_begin(vm, space, SAVING_NONE);
	for (uint32_t index = 0; index < PAGES; index++)
		look_at(index);
	fake_end(vm);
}

/* One event, which changes the pages whose bits are set. */
static struct saved_pages event_with(uint32_t pages, enum saving saving)
{
	fake_begin(vm, space, saving);
	for (uint32_t index = 0; index < PAGES; index++)
		if (pages >> index & 1)
			change(index);
	return fake_end(vm);
}

static struct page *event(uint32_t pages, bool saving)
{
	return event_with(pages, saving ? SAVING_ALL : SAVING_NONE).first;
}

static uint32_t indices_of(const struct page *saved)
{
	uint32_t pages = 0;
	for (; saved; saved = saved->next) {
		EXPECT(saved->index < PAGES, "page %u was saved, but never touched", saved->index);
		EXPECT(!(pages >> saved->index & 1), "page %u was saved twice in one event",
		       saved->index);
		EXPECT(!saved->space, "a saved version belongs to no space");
		pages |= 1U << saved->index;
	}
	return pages;
}

static uint32_t some_pages(void)
{
	return 1 + draw((1U << PAGES) - 1);
}

/* Task 1 */

CHECK(zero_read)
{
	begin();
	size_t used = vm->pool->used;
	uint32_t index = draw(PAGES);
	fake_begin(vm, space, SAVING_ALL);
	look_at(index);
	EXPECT(!fake_writable(index), "a read made a page writable, so a write would go unseen");
	EXPECT(vm->touched.count == 1 && vm->touched.pages[0] == index, "the pager was not told");
	EXPECT(!fake_end(vm).first && vm->pool->used == used, "a read took memory");
}

CHECK(first_write)
{
	begin();
	uint32_t pages = some_pages(), count = (uint32_t)__builtin_popcount(pages);
	EXPECT(!event(pages, false), "something was saved, under SAVING_NONE");
	EXPECT(space->pages.count == count, "%u pages were written, and the space has %u", count,
	       space->pages.count);
	EXPECT(vm->resident == count, "the pager knows %zu of %u frames", vm->resident, count);
	look_at_all();
}

CHECK(first_saved)
{
	begin();
	uint32_t pages = some_pages();
	const struct page *saved = event(pages, true);
	EXPECT(indices_of(saved) == pages, "the pages %#x were made, and %#x were saved", pages,
	       indices_of(saved));
	for (; saved; saved = saved->next)
		EXPECT(!saved->frame && !saved->block, "a new page's saved version is not empty");
}

/* Task 2 */

CHECK(save_dirty)
{
	static struct contents old;
	begin();
	event((1U << PAGES) - 1, false);
	for (uint32_t round = 0; round < 3; round++) {
		uint32_t pages = some_pages(), count = (uint32_t)__builtin_popcount(pages);
		old = truth;
		vm->counters->state_bytes_saved = 0;
		fake_begin(vm, space, SAVING_ALL);
		for (uint32_t index = 0; index < PAGES; index++) {
			if (draw(2))
				look_at(index);
			if (pages >> index & 1)
				change(index);
		}
		struct page *saved = fake_end(vm).first;
		EXPECT(indices_of(saved) == pages, "the pages %#x were written, and %#x were saved",
		       pages, indices_of(saved));
		for (const struct page *p = saved; p; p = p->next)
			EXPECT(p->frame && memcmp(p->frame, old.words[p->index], PAGE_BYTES) == 0,
			       "the saved version of page %u is not what it held before", p->index);
		EXPECT(vm->resident == PAGES + count, "the pager knows %zu of %u frames",
		       vm->resident, PAGES + count);
		EXPECT(vm->counters->state_bytes_saved == count * PAGE_BYTES,
		       "the counter state_bytes_saved is wrong");
		vm_forget(vm, saved);
	}
	look_at_all();
}

CHECK(save_once)
{
	begin();
	event(1, false);
	fake_begin(vm, space, SAVING_ALL);
	for (uint32_t round = 0; round < 3; round++) {
		change(0);
		change(1);
		port_unmap_all(&space->mappings); /* as when the port runs out of tables */
	}
	EXPECT(indices_of(fake_end(vm).first) == 3, "pages 0 and 1 were not both saved");
}

CHECK(save_never)
{
	begin();
	uint32_t pages = some_pages();
	event(pages, false);
	port_unmap_all(&space->mappings);
	size_t used = vm->pool->used;
	EXPECT(!event(pages, false) && vm->pool->used == used,
	       "something was saved, under SAVING_NONE");
	look_at_all();
}

/* Task 3 */

static void expect_no_leak(size_t used)
{
	space_destroy(vm, space);
	vm_finish_transfers(vm);
	used -= sizeof *space;
	EXPECT(vm->pool->used == used, "%zd bytes are lost", vm->pool->used - used);
	EXPECT(!vm->resident, "the pager's count of frames is off by %zd", vm->resident);
	EXPECT(!vm->blocks_used, "%d blocks of the disk are lost", (int)vm->blocks_used);
}

static void evict(struct page *page)
{
	if (page && page->frame && !page->request)
		swap_out(vm, page);
}

/* Leaves some pages on disk, some on their way there, and some on their way back. */
static void stir(struct page *const *history, uint32_t depth)
{
	for (uint32_t index = 0; index < PAGES; index++) {
		struct page *page = space_page(space, index);
		if (page && page->block && !page->frame && !noise(3))
			swap_in(vm, page);
		else if (!noise(3))
			evict(page);
	}
	for (struct page *old = depth ? history[depth - 1 - noise(depth) / 2] : NULL; old;
	     old = old->next)
		if (noise(2))
			evict(old);
	if (!noise(3))
		vm_finish_transfers(vm);
}

static void wander(bool paging)
{
	static struct contents past[DEPTH];
	struct page *history[DEPTH];
	uint32_t depth = 0;
	begin();
	size_t used = vm->pool->used;
	event(some_pages(), false);
	for (uint32_t step = 0; step < 100 || depth; step++) {
		if (paging)
			stir(history, depth);
		if (step < 100 && depth < DEPTH && draw(2)) {
			past[depth] = truth;
			history[depth++] = event(some_pages(), true);
		} else if (depth) {
			uint64_t reads = vm->counters->page_ins;
			vm_undo(vm, space, history[--depth]);
			EXPECT(vm->counters->page_ins == reads, "vm_undo read the disk");
			truth = past[depth];
		} else if (paging) {
			event(some_pages() % 64, false);
		}
		if (!draw(3))
			look_at_all();
	}
	look_at_all();
	expect_no_leak(used);
}

CHECK(undo_contents)
{
	wander(false);
}

CHECK(undo_new)
{
	begin();
	event(1, false);
	size_t used = vm->pool->used;
	vm_undo(vm, space, event(1U << (1 + draw(PAGES - 1)), true));
	EXPECT(space->pages.count == 1, "the space has %u pages, and had 1", space->pages.count);
	EXPECT(vm->pool->used == used, "%zd bytes are lost", vm->pool->used - used);
}

CHECK(undo_version)
{
	begin();
	vm_forget(vm, event(3, true));
	uint64_t version = space->version;
	vm_undo(vm, space, event(1 + draw(7), true));
	EXPECT(space->version == version, "the version is %u, and was %u", (unsigned)space->version,
	       (unsigned)version);
}

/* Task 4 */

CHECK(disk_clean)
{
	begin();
	event(1, false);
	struct page *page = space_page(space, 0);
	evict(page);
	look_at_all();
	uint32_t block = page->block;
	const struct page *saved = event(1, true);
	EXPECT(saved && !saved->frame && saved->block == block,
	       "the saved version of a clean page is not its block alone");
	EXPECT(!page->block, "a page that was written still has a block, as if it were clean");
}

CHECK(disk_undo)
{
	wander(true);
}

/* Runs with room for nothing, then for one record, then for two. */
CHECK(starved)
{
	begin();
	event(1, false);
	struct page *records = NULL;
	vm->blocks = 0;
	for (struct page *record; (record = pool_allocate(vm->pool, sizeof *record));
	     records = record)
		record->next = records;
	for (uint32_t room = 0; room <= 2 && records; room++) {
		size_t used = vm->pool->used;
		for (uint32_t index = 0; index < 2; index++) {
			const char *which = index ? "a new page" : "an old page";
			fake_begin(vm, space, SAVING_ALL);
			EXPECT(fake_fault(vm, index, true) == VM_NO_MEMORY,
			       "a write to %s had no memory, but did not return VM_NO_MEMORY",
			       which);
			EXPECT(!fake_end(vm).first && space->pages.count == 1 &&
				       vm->pool->used == used,
			       "a write to %s had no memory, and left something behind", which);
		}
		struct page *spare = records;
		records = spare->next;
		pool_free(vm->pool, spare, sizeof *spare);
	}
	fake_begin(vm, space, SAVING_ALL);
	EXPECT(fake_fault(vm, 0, true) == VM_NO_MEMORY, "a write was saved without memory");
	for (struct page *spare; (spare = records);) {
		records = spare->next;
		pool_free(vm->pool, spare, sizeof *spare);
	}
	change(0);
	EXPECT(indices_of(fake_end(vm).first) == 1,
	       "a write that had no memory was tried again, and its page was not saved");
	look_at_all();
}

CHECK(periodic)
{
	begin();
	event(7, false);
	event(1, true);
	page_unmap(space_page(space, 0)); /* so that the next write to it faults */
	struct saved_pages saved = event_with(3, SAVING_PERIODIC);
	EXPECT(indices_of(saved.first) == 2 && saved.skipped,
	       "the event before saved page 0, so this one should skip it and save page 1");
	struct page *undone = event_with(5, SAVING_PERIODIC).first;
	EXPECT(indices_of(undone) == 4, "page 2 had no save to rest on, and page 0 had one");
	vm_undo(vm, space, undone);
	EXPECT(indices_of(event_with(4, SAVING_PERIODIC).first) == 4,
	       "an event rests on a save that was undone");
}
