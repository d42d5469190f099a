/* The flight recorder behind --trace and warpcube report. node->trace is NULL unless it is wanted,
 * and callers test that. It takes a fixed amount of memory, none of it from the pool.
 */
#pragma once

#include "kernel/abi/trace.h"

struct node;
struct router;

void trace_start(struct node *node);
void trace_watch_links(struct node *node, const struct router *router);

void trace_batch(struct node *node, bool preempted); /* for the batch that has just run */
/* The cause is a straggler, or an antimessage: MESSAGE_ANTI, or MESSAGE_CANCELLED if local. */
void trace_rollback(struct node *node, const struct message *cause, uint32_t undone);
void trace_global_rollback(struct node *node, struct instant to);
/* A wave's request has come. It left node 0 when the clock there read sent_at. */
void trace_wave(struct node *node, uint64_t gvt, uint64_t sent_at);

/* Returns the next REPORT_TRACE and sets its size, or NULL after the last. */
const void *trace_next_report(struct node *node, uint32_t *size);
