/* Versions, for jump forward. A space that has the same version twice has the same contents. Each
 * saved page records the version that undoing its event leads to.
 */
#include <string.h>

#include "kernel/vm/page.h"

static bool is_at_hand(const struct page *page)
{
	return page && page->frame && !page->request;
}

bool vm_exchange(struct space *space, struct page *others)
{
	for (const struct page *other = others; other; other = other->next)
		if (!is_at_hand(other) || !is_at_hand(space_page(space, other->index)))
			return false;

	uint64_t version = space->version;
	for (struct page *other = others; other; other = other->next) {
		struct page *page = space_page(space, other->index), was = *page;
		page_unmap(page);
		page->frame = other->frame;
		page->block = other->block;
		page->stamp = 0;
		space->version = other->version;
		other->frame = was.frame;
		other->block = was.block;
		other->version = version;
	}
	return true;
}

bool vm_redo(const struct vm *vm, struct space *space, struct page *pages,
	     struct saved_pages *saved)
{
	if (!vm_exchange(space, pages))
		return false;
	*saved = (struct saved_pages){ .first = pages };
	for (; pages; pages = pages->next)
		saved->bytes += PAGE_BYTES;
	space_protect(vm, space);
	space->since = UINT64_MAX; /* no later event may rest on a save from before this one */
	return true;
}

static bool matches(const struct space *space, const struct page *other)
{
	const struct page *page = space_page(space, other->index);
	return is_at_hand(page) && is_at_hand(other) &&
	       memcmp(page->frame, other->frame, PAGE_BYTES) == 0;
}

bool vm_recognise(struct space *space, const struct page *saved, const struct page *others)
{
	const struct page *other = others;
	for (; saved && other; saved = saved->next, other = other->next)
		if (saved->index != other->index || !matches(space, other))
			return false;
	if (saved || other || !others)
		return false;
	space->version = others->version;
	return true;
}
