/* A resource is an object of the library's own type, which keeps the queue of requests. A process
 * sends it a request and is suspended until the answer comes, two steps later if it need not queue.
 * The resource alone decides between a grant and the deadline, so the two can never cross.
 */
#pragma once

#include "lib/core/library.h"

/* What one call of tw_add_resource or tw_add_resources made. It is in tw_setup's heap. */
struct resource_group {
	struct tree_node node;
	tw_id first; /* the id of the resource, or of member 0 */
	uint32_t capacity;
	tw_stat busy, queue, wait, gave_up;
};

/* The selectors of messages to a resource. */
enum resource_selector {
	RESOURCE_RELEASE = 0x52455300, /* unlikely values, so that a stray tw_send is noticed */
	RESOURCE_WITHDRAW,             /* the process that asked has been destroyed */
	RESOURCE_REQUEST
};

/* The payload of all three. A release uses only the amount. */
struct request {
	struct instant arrival, deadline;
	int32_t priority;
	uint32_t amount;
};

/* The selectors of a MESSAGE_ANSWER, which holds the amount that was asked for. */
enum resource_answer {
	ANSWER_GAVE_UP,
	ANSWER_GRANTED
};

/* How lib/event reaches holder.c. A model with no resources leaves it NULL, and links none of it.
 */
struct resource_hooks {
	void (*on_answer)(const struct message *answer);    /* the receiver may not exist */
	void (*on_destroy)(void);                           /* of a process */
	const struct resource_group *(*group_of)(tw_id id); /* tw__resource_group */
};

extern const struct resource_hooks *tw__resource_hooks;

/* resource.c: NULL if the id is not that of a resource. */
const struct resource_group *tw__resource_group(tw_id id);

/* holder.c */
extern const struct resource_hooks tw__holder_hooks;
