/* The one door from Time Warp's main path to the mechanisms that it would be correct without:
 * paging (paging.c), periodic state saving (coast.c), jump forward (jump.c), migration
 * (migrate/), overtaking (overtake.c) and running alone (solo.c). On a first reading, take
 * add_to_batch and run_batch at their names, undo_for_rerun as undo_event, and destination as the
 * node of a message's receiver. Take all the rest to do nothing.
 */
#pragma once

#include "kernel/timewarp/lazy.h"

/* paging.c */
bool paging_poll(struct timewarp *warp); /* whether a deferred event may run now */
void paging_defer(struct timewarp *warp, struct object *object, struct queued_message *inputs,
		  struct held_sends *held);
void paging_undefer(struct timewarp *warp);

/* coast.c */
/* Whether the object's next event may skip saving pages. */
bool coast_may_skip(struct timewarp *warp, struct object *object);
/* For a batch entry that was allowed to skip. The event is its history entry, or NULL if none. */
void coast_note_result(struct node *node, const struct batch_entry *entry,
		       struct history_entry *event);
void coast_note_unrun(struct node *node); /* the same for the entries that did not finish */
/* Mends the object's pages if they are stale, so that it needs no committed event any more. */
void coast_forward(struct node *node, struct object *object);
void coast_commit(struct node *node, struct history_entry *event); /* frees it when it can */

/* jump.c */
struct held_sends *jump_remember(struct timewarp *warp, struct history_entry *event);
void jump_remember_sends(struct held_sends *held, const struct queued_message *sends);
bool jump_forward(struct timewarp *warp); /* finishes the batch from a memo, if it can */
void jump_compare(struct timewarp *warp); /* after a batch has run */
void jump_forget(struct node *node, struct held_sends *held);

/* overtake.c */
/* Whether the batch has overtaken this message, which one of its own events sent. The message then
 * waits among the arrivals until the whole batch has been recorded. */
bool overtake_holds(struct timewarp *warp, struct queued_message *queued);
void overtake_settle(struct timewarp *warp); /* after that */

/* solo.c */
void solo_switch(struct timewarp *warp, bool alone);

/* extensions.c: a node's step and its waves. All but the first are migration's. */
bool extensions_poll(struct timewarp *warp); /* whether it did anything */
void extensions_receive(struct timewarp *warp, struct queued_message *queued);
void extensions_commit(struct timewarp *warp);
void extensions_obey(struct timewarp *warp, const struct wave_request *request);
struct instant extensions_report(struct timewarp *warp, struct wave_reply *reply); /* or NEVER */
void extensions_combine(void *sum, const void *part);
void extensions_coordinate(struct cluster *cluster, struct wave_request *request,
			   const struct wave_reply *reply);
/* Every event from rollback_to on has been undone. */
void extensions_roll_back(struct timewarp *warp);

/* Adds an event to the batch. Returns false if it has been deferred instead. */
static inline bool add_to_batch(struct timewarp *warp, struct object *object,
				struct queued_message *inputs, struct held_sends *held)
{
	struct batch *batch = &warp->node.batch;
	bool may_skip = false;
	if (__builtin_expect(object->space || object->state == OBJECT_PARKED, 0)) {
		if (object->state == OBJECT_PARKED || object->space->reading) {
			paging_defer(warp, object, inputs, held);
			return false;
		}
		ASSERT(!batch->count || !object->space->stale,
		       object->id); /* coasting takes the batch */
		if (object->space->stale)
			coast_forward(&warp->node, object);
		may_skip = object->state != OBJECT_IN_BATCH && coast_may_skip(warp, object);
	}
	batch_add(batch, object, inputs, (struct queued_message *)held);
	if (may_skip)
		batch->entries[batch->count - 1].may_skip = true;
	return true;
}

/* Runs the batch. */
static inline enum outcome run_batch(struct timewarp *warp)
{
	bool jumps = warp->node.settings->jump;
	if (jumps && jump_forward(warp))
		return BATCH_DONE;
	enum outcome outcome = cluster_run_batch(&warp->cluster);
	if (warp->node.batch.paged && outcome == BATCH_DONE)
		coast_note_unrun(&warp->node);
	if (jumps && outcome == BATCH_DONE)
		jump_compare(warp);
	if (warp->node.batch.weight && warp->node.settings->balance)
		balance_charge(warp,
			       (uint64_t)warp->node.batch.nanoseconds * warp->node.batch.weight);
	return outcome;
}

/* The batch entry has been recorded as this event or, with NULL, is about to be put back. */
static inline void extensions_note_result(struct timewarp *warp, const struct batch_entry *entry,
					  struct history_entry *event)
{
	if (__builtin_expect(entry->may_skip, 0))
		coast_note_result(&warp->node, entry, event);
	if (event && __builtin_expect(entry->saved.bytes >= PAGE_BYTES, 0))
		event->flags |= EVENT_SAVED_PAGES;
}

/* Undoes the event, as undo_event does. It may leave held sends, which are empty so far. */
static inline struct queued_message *
undo_for_rerun(struct timewarp *warp, struct history_entry *event, struct held_sends **held)
{
	*held = warp->node.settings->jump ? jump_remember(warp, event) : NULL;
	struct queued_message *sends = undo_event(warp, event);
	if (*held)
		jump_remember_sends(*held, sends);
	return sends;
}

/* A message for the object is about to be delivered or cancelled. */
static inline void extensions_note_input(struct timewarp *warp, uint64_t object)
{
	if (warp->migration.state_sent)
		migrate_note_input(warp, object);
}

/* The node of the message's receiver. */
static inline uint32_t destination(struct timewarp *warp, const struct message *message)
{
	if (warp->migration.displaced)
		return migrate_destination(warp, message);
	return home_of(&warp->node.homes, message->to);
}
