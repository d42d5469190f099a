/* The undo log of one batch: the old contents of each word that its events stored to a page that
 * is mapped ACCESS_LOGGED. An event that changes a few words so pays for those, and not for pages.
 *
 * Logging a word costs about a sixty-fourth of saving a page. So after each 64 words the log looks
 * back, and if most were in the page that is being stored to, it refuses the store. The fault that
 * follows saves that page, and further stores to it are free.
 */
#include "kernel/abi/batch.h"
#include "sim/ports/sandbox.h"
#include "sim/ports/tlb.h"

#define WORD_BYTES 8U
#define REVIEW_WORDS 64U
#define EVENT_WORDS_MAX 2048U
#define BATCH_WORDS_MAX 16384U

/* The last store may start just below the limit, and end beyond it. */
static struct undo_word words[BATCH_WORDS_MAX + ACCESS_MAX / WORD_BYTES];
static const struct undo_word *unclaimed; /* the word after those that port_undo_log last gave */
__attribute__((used)) struct undo_word *store_log_end = words, *store_log_limit = words;

void store_log_begin_run(void)
{
	unclaimed = store_log_end = words;
	store_log_limit = words + REVIEW_WORDS;
}

static bool is_worth_saving(uint32_t page, uint32_t call)
{
	uint32_t same = 0;
	for (int i = -1; i >= -(int)REVIEW_WORDS && store_log_end[i].call == call; i--)
		same += store_log_end[i].address / PAGE_BYTES == page;
	return same > REVIEW_WORDS / 2;
}

/* Returns whether the store may be logged, for which it has then made room. */
static bool review(uint32_t address, uint32_t call)
{
	size_t count = (size_t)(store_log_end - words);
	if (count > BATCH_WORDS_MAX - REVIEW_WORDS ||
	    (count >= EVENT_WORDS_MAX && words[count - EVENT_WORDS_MAX].call == call))
		return false;
	bool save = is_worth_saving(address / PAGE_BYTES, call);
	store_log_limit = store_log_end + REVIEW_WORDS;
	return !save;
}

bool store_log_add(uint32_t address, const char *frame, uint32_t bytes)
{
	uint32_t first = address / WORD_BYTES,
		 count = (address + bytes - 1) / WORD_BYTES + 1 - first;
	uint32_t call = sandbox_call();
	if (store_log_end >= store_log_limit && !review(address, call))
		return false;
	for (uint32_t at = first * WORD_BYTES; count--; at += WORD_BYTES)
		*store_log_end++ = (struct undo_word){ *(const uint64_t *)(frame + at % PAGE_BYTES),
						       at, call };
	return true;
}

/* The kernel asks for the calls in order, so the search goes on from where it last ended. */
const struct undo_word *port_undo_log(uint32_t call, uint32_t *count)
{
	const struct undo_word *first = unclaimed, *end = store_log_end;
	if (first > words && first[-1].call >= call)
		first = words;
	while (first < end && first->call < call)
		first++;
	const struct undo_word *after = first;
	while (after < end && after->call == call)
		after++;
	unclaimed = after;
	*count = (uint32_t)(after - first);
	return first;
}
