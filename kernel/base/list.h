/* Two kinds of list that live inside their items, so that putting an item on one cannot fail. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* The struct that holds this member. */
#define container_of(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))

/* A singly linked list: a view of any struct whose first member points to the next of its kind. */
struct __attribute__((may_alias)) slist_node {
	struct slist_node *next;
};

/* Sorts such a list. Items of which neither precedes the other keep their order. */
void *list_sort(void *list, bool (*precedes)(const void *, const void *));

/* A circular, doubly linked list. Its head is one more node: head.next is the oldest, head.prev the
 * newest. */
struct list_node {
	struct list_node *next, *prev;
};

static inline void list_init(struct list_node *head)
{
	head->next = head->prev = head;
}

static inline bool list_empty(const struct list_node *head)
{
	return head->next == head;
}

static inline void list_append(struct list_node *head, struct list_node *link)
{
	struct list_node *last = head->prev;
	link->next = head;
	link->prev = last;
	last->next = head->prev = link;
}

static inline void list_remove(struct list_node *link)
{
	struct list_node *prev = link->prev, *next = link->next;
	prev->next = next;
	next->prev = prev;
}
