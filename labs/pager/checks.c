/* The checks of the lab on the pager. */
#include "kernel/vm/page.h"
#include "labs/grader/stage.h"

#define SPACES_MAX 200U

static struct timewarp *warp;
static struct vm *vm;
static struct space *spaces[SPACES_MAX];
static uint32_t count;

/* An event that writes the pages whose bits are set. */
static struct page *event(struct space *space, uint32_t pages, bool saving)
{
	fake_begin(vm, space, saving ? SAVING_ALL : SAVING_NONE);
	for (uint32_t index = 0; index < 32; index++)
		if (pages >> index & 1)
			EXPECT(fake_access(vm, index, true), "a write to page %u was refused",
			       index);
	return fake_end(vm).first;
}

/* Makes that many objects, each with these pages. */
static void begin(uint32_t objects, uint32_t pages)
{
	warp = stage_node(0);
	vm = &warp->node.vm;
	for (count = 0; count < objects; count++) {
		spaces[count] = stage_object(warp, count)->space = space_create(vm);
		event(spaces[count], pages, false);
	}
}

/* Task 1 */

/* The times are the bits that are set. */
static void expect_times(const struct space *space, uint64_t times)
{
	uint32_t i = 0;
	for (; times && i < EXPECTED_MAX; times &= times - 1, i++)
		EXPECT(i < space->expected_count &&
			       space->expected[i] == (uint64_t)__builtin_ctzll(times),
		       "expected[%u] should be %d, but is %u, and expected_count is %u", i,
		       __builtin_ctzll(times), (unsigned)space->expected[i], space->expected_count);
	EXPECT(space->expected_count == i, "expected_count is %u, not %u", space->expected_count,
	       i);
}

static void announce(uint32_t events, uint32_t span)
{
	uint64_t times = 0;
	begin(1, 0);
	while (events--) {
		uint32_t time = 1 + draw(span);
		times |= UINT64_C(1) << time;
		vm_expect(spaces[0], time);
		expect_times(spaces[0], times);
	}
}

CHECK(expect_sorted)
{
	announce(30, EXPECTED_MAX - 1);
}

CHECK(expect_full)
{
	announce(100, 60);
}

CHECK(passed)
{
	uint64_t times = 0;
	begin(1, 0);
	for (uint32_t time = 2; time <= 2 * EXPECTED_MAX; time += 2) {
		times |= UINT64_C(1) << time;
		spaces[0]->expected[spaces[0]->expected_count++] = time;
	}
	for (uint32_t now = 1; now < 40; now += draw(6)) {
		vm_passed(spaces[0], now);
		expect_times(spaces[0], times >> (now + 1) << (now + 1));
	}
}

/* Task 2 */

static void add_expected(uint32_t object, uint64_t time)
{
	spaces[object]->expected[spaces[object]->expected_count++] = time;
}

/* Which object lost its page; count if none did. */
static uint32_t reclaim(void)
{
	static bool gone[SPACES_MAX];
	uint32_t victim = count;
	EXPECT(pager_reclaim(vm), "the pager found nothing to evict");
	for (uint32_t i = 0; i < count; i++) {
		if (gone[i] || space_page(spaces[i], 0)->frame)
			continue;
		gone[i] = true;
		victim = i;
	}
	return victim;
}

CHECK(victim_furthest)
{
	begin(31, 1);
	uint32_t stride = 2 + draw(28);
	for (uint32_t rank = 1; rank < count; rank++) {
		add_expected(rank * stride % count, 100 - rank);
		add_expected(rank * stride % count, 100 + draw(100));
	}
	EXPECT(reclaim() == 0, "an object with nothing pending was not the first to go");
	for (uint32_t rank = 1; rank < count; rank++) {
		uint32_t victim = reclaim();
		EXPECT(victim == rank * stride % count,
		       "the victim is next needed at %u, but another object not until %u",
		       victim < count ? (unsigned)spaces[victim]->expected[0] : 0, 100 - rank);
	}
}

CHECK(victim_running)
{
	begin(6, 1);
	vm->spilled = true; /* so the pager is told of every event */
	uint32_t running = draw(count);
	for (uint32_t i = 0; i < count; i++)
		add_expected(i, i == running ? 100 : 1 + i);
	fake_begin(vm, spaces[running], SAVING_NONE);
	for (uint32_t i = 1; i < count; i++)
		EXPECT(reclaim() != running, "the running object lost a page before the others");
	EXPECT(fake_access(vm, 1, true), "a write to a second page was refused");
	EXPECT(reclaim() == running, "nothing else was left, and yet the running object kept it");
	EXPECT(!pager_reclaim(vm), "the running object lost the page that it faulted on last");
}

CHECK(victim_hand)
{
	uint32_t idle = 0;
	begin(SPACES_MAX, 1);
	for (uint32_t i = 0; i < count / 2; i++)
		add_expected(i, 1 + draw(100));
	for (uint32_t i = 0; i < 30; i++)
		idle += reclaim() >= count / 2;
	EXPECT(idle >= 15, "the last 100 of 200 objects are idle, but only %u of 30 victims were",
	       idle);
}

CHECK(victim_history)
{
	begin(3, 1);
	const struct page *old = event(spaces[0], 1, true);
	event(spaces[1], 1, false);
	for (uint32_t i = 1; i < HISTORY_AGE; i++)
		vm_committed(vm);
	EXPECT(reclaim() < count && old->frame, "history went before GVT had had time to free it");
	vm_committed(vm);
	EXPECT(reclaim() == count && !old->frame, "an object went before old history");

	struct space *last = spaces[space_page(spaces[0], 0)->frame ? 0 : 1];
	const struct page *young = event(last, 1, true);
	reclaim();
	reclaim();
	EXPECT(young->frame, "new history went before an object");
	reclaim();
	EXPECT(!young->frame, "nothing else was left, and yet new history stayed");
}

CHECK(victim_lru)
{
	stage_settings->pager = PAGER_LRU;
	begin(7, 1);
	vm->spilled = true;
	uint32_t stride = 2 + draw(5);
	const struct page *old = NULL;
	for (uint32_t rank = 0; rank < count; rank++) {
		const struct page *saved = event(spaces[rank * stride % count], 1, rank == 2);
		old = saved ? saved : old;
		add_expected(rank * stride % count, 1 + rank);
	}
	for (uint32_t rank = 0; rank < count; rank++) {
		if (rank == 3)
			EXPECT(reclaim() == count && old && !old->frame,
			       "history stayed, although every object has run since it was saved");
		EXPECT(reclaim() == rank * stride % count,
		       "the victim is not the object that ran longest ago");
	}
}

/* Task 3 */

static struct queued_message *message_of(uint32_t kind, uint64_t to, uint64_t key)
{
	struct queued_message *queued = stage_message(warp, to, 0);
	queued->message.at.time = key;
	queued->message.kind = kind & 0xff;
	return queued;
}

CHECK(note)
{
	begin(2, 1);
	stage_object(warp, 5);
	uint32_t time = 10 + draw(10);
	pager_hints_note(&warp->node, message_of(MESSAGE_EVENT, 1, time));
	pager_hints_note(&warp->node, message_of(MESSAGE_TERM, 1, 30));
	pager_hints_note(&warp->node, message_of(MESSAGE_EVENT, 5, 1)); /* it has no space */
	pager_hints_note(&warp->node, message_of(MESSAGE_EVENT, 6, 1)); /* nor even a record */
	pager_hints_note(&warp->node, message_of(MESSAGE_HELD_SENDS, 0, 1));
	pager_hints_note(&warp->node, message_of(MESSAGE_CANCELLED, 0, 1));
	EXPECT(!spaces[0]->expected_count, "held sends or a cancelled message was noted");
	expect_times(spaces[1], UINT64_C(1) << time | UINT64_C(1) << 30);
}

CHECK(survey)
{
	uint64_t times[5] = { 0 };
	begin(5, 1);
	for (uint32_t i = 0; i < 40; i++) {
		uint32_t to = draw(count), time = 1 + draw(60);
		times[to] |= UINT64_C(1) << time;
		queue_push(&warp->node.queue, message_of(MESSAGE_EVENT, to, time));
	}
	pool_allocate(vm->pool, vm->pool->size / 2); /* now memory is tight */
	pager_hints_update(&warp->node);
	for (uint32_t i = 0; i < 5; i++)
		expect_times(spaces[i], times[i]);
	EXPECT(warp->node.queue.count == 40, "%u of 40 messages are still pending",
	       warp->node.queue.count);
	EXPECT(warp->node.survey_in >= 40 && warp->node.survey_in <= 4000,
	       "with 40 messages pending, the next survey is %u batches away",
	       warp->node.survey_in);
}

/* Task 4 */

static uint32_t working_set_of(const struct space *space)
{
	uint32_t pages = 0;
	for (uint32_t i = 0; i < space->recent.count; i++)
		pages |= (uint32_t)(space->working_set >> i & 1) << space->recent.pages[i];
	return pages;
}

CHECK(working_set)
{
	begin(1, 0);
	vm->spilled = true;
	for (uint32_t round = 0, last = 0; round < 10; round++) {
		uint32_t pages = draw(1U << RECENT_MAX) << 4;
		event(spaces[0], pages, false);
		EXPECT(working_set_of(spaces[0]) == (pages & last),
		       "events touched the pages %#x and then %#x, but the working set is %#x",
		       last, pages, working_set_of(spaces[0]));
		last = pages;
	}
}

/* An object whose 12 pages are all on disk, and that has this working set among them. */
static struct space *begin_on_disk(uint32_t working_set)
{
	begin(1, 0xfff);
	struct space *space = spaces[0];
	for (uint16_t i = 0; i < 12; i++) {
		swap_out(vm, space_page(space, 11 - i));
		space->recent.pages[space->recent.count++] = 11 - i;
		space->working_set |= (uint16_t)((working_set >> (11 - i) & 1) << i);
	}
	vm_finish_transfers(vm);
	return space;
}

static uint32_t fetched(const struct space *space)
{
	uint32_t pages = 0;
	for (uint32_t index = 0; index < 12; index++)
		pages |= (uint32_t)(space_page(space, index)->frame != NULL) << index;
	return pages;
}

CHECK(prefetch)
{
	uint32_t working_set = 1 + draw(0xffe), number = (uint32_t)__builtin_popcount(working_set);
	struct space *space = begin_on_disk(working_set);
	space->recent.pages[space->recent.count++] = 20; /* only ever read, so it has no record */
	space->working_set |= 1 << 12;
	for (uint32_t round = 0; round < 2; round++) {
		uint32_t expected = vm_prefetch(vm, space, 100);
		EXPECT(fetched(space) == working_set,
		       "the working set is the pages %#x, and %#x were fetched", working_set,
		       fetched(space));
		EXPECT(vm->counters->page_ins == number, "a page on its way was fetched again");
		EXPECT(expected == number + 1,
		       "the working set has %u pages, and vm_prefetch returned %u", number + 1,
		       expected);
	}
	EXPECT(vm->transfers == number, "vm_prefetch waited for the disk");
}

CHECK(prefetch_modest)
{
	struct space *space = begin_on_disk(0xfff);
	uint32_t limit = 1 + draw(5), expected = vm_prefetch(vm, space, limit);
	EXPECT(expected == limit && vm->counters->page_ins == limit,
	       "with a limit of %u, vm_prefetch fetched %u pages and returned %u", limit,
	       (unsigned)vm->counters->page_ins, expected);
	vm_finish_transfers(vm);
	while (pool_ready(vm->pool) >= (size_t)2 * PAGE_BYTES)
		pool_allocate_frame(vm->pool);
	vm_prefetch(vm, space, 100);
	EXPECT(vm->counters->page_ins == limit, "vm_prefetch took the last free frames");
}
