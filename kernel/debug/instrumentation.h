/* Instrumentation stands between an engine and its batches, which then hold one event each. What it
 * finds becomes part of the event's result, so it is undone or committed like any output, and no
 * engine needs to know of it.
 */
#pragma once

#include "kernel/abi/instrumentation.h"
#include "kernel/core/node.h"

/* scrutiny.c */
enum outcome instrument(struct node *node);

/* twice.c */
enum outcome run_twice(struct node *node);
/* Runs the event so that take_back can undo it, even on an engine that saves nothing. */
enum outcome rehearse(struct node *node);
void take_back(struct node *node);

/* event_log.c: adds a report to the result for each message that the event received or sent. */
void log_messages(struct node *node);
