/* Instrumentation stands between an engine and its batches, which then hold one event each. What it
 * finds becomes part of the event's result, so it is undone or committed like any output, and no
 * engine needs to know of it.
 */
#pragma once

#include "kernel/abi/instrumentation.h"
#include "kernel/core/node.h"

/* instrumentation.c */
void debug_attach(struct node *node); /* to a new node, as its settings ask */
enum outcome instrument(struct node *node);
/* Adds a zeroed report after a result's messages, as if its event had sent it. NULL if there is no
 * room. */
void *result_add_report(struct result *result, enum report_kind kind, uint32_t size);

/* pointers.c: adds a warning to the result if a message seems to point into its sender's memory. */
void warn_of_pointers(struct node *node);

/* run_twice.c */
enum outcome run_twice(struct node *node);
/* Undoes a run of the one event with SAVING_ALL, so that it can run again. */
void undo_dry_run(struct node *node);

/* event_log.c: adds a report to the result for each message that the event received or sent. */
void log_messages(struct node *node);
