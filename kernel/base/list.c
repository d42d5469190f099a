/* Sorts a singly linked list. It is a merge sort that needs no memory: runs[i] is empty or holds
 * 2^i items, in order. */
#include "kernel/base/list.h"

#define RUNS 40

static struct slist_node *merge(struct slist_node *early, struct slist_node *late,
				bool (*precedes)(const void *, const void *))
{
	struct slist_node head, *last = &head;
	while (early && late) {
		struct slist_node **from = precedes(late, early) ? &late : &early;
		last = last->next = *from;
		*from = last->next;
	}
	last->next = early ? early : late;
	return head.next;
}

void *list_sort(void *list, bool (*precedes)(const void *, const void *))
{
	struct slist_node *runs[RUNS] = { 0 }, *sorted = NULL;
	for (struct slist_node *next = list; next;) {
		struct slist_node *run = next;
		int i = 0;
		next = next->next;
		run->next = NULL;
		for (; runs[i]; i++) {
			run = merge(runs[i], run, precedes);
			runs[i] = NULL;
		}
		runs[i] = run;
	}
	for (int i = 0; i < RUNS; i++)
		if (runs[i])
			sorted = merge(runs[i], sorted, precedes);
	return sorted;
}
