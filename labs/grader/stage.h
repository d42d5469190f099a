/* A real Time Warp node with no model. A check writes its past, as execute.c would have. */
#pragma once

#include "kernel/timewarp/extensions.h"
#include "labs/grader/check.h"
#include "labs/grader/fake_port.h"

#define STAGE_NODES 4U
#define STAGE_OBJECTS 256U /* on each node: object i lives on node i / STAGE_OBJECTS */

extern struct settings *stage_settings;

/* GVT starts at time 0. */
struct timewarp *stage_node(uint32_t id);

static inline struct instant instant_at(double time)
{
	return (struct instant){ time_key(time), 0 };
}

/* An object that exists. Its state is one number: how many events it has run. */
struct object *stage_object(struct timewarp *warp, uint64_t id);
uint64_t stage_state(const struct object *object);

/* A message that is in no queue yet. */
struct queued_message *stage_message(struct timewarp *warp, uint64_t to, double time);
/* The receiver runs an event for these messages, which are linked by next. */
struct history_entry *stage_event(struct timewarp *warp, struct queued_message *inputs);
/* The event sent a message. A remote one has left; a local one is for the caller to queue or run.
 */
struct queued_message *stage_send(struct timewarp *warp, struct history_entry *event, uint64_t to,
				  double time);
struct queued_message *stage_print(struct timewarp *warp, struct history_entry *event);

uint32_t stage_history(const struct timewarp *warp); /* its length */
