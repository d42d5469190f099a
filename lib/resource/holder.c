/* The process's side of a resource: tw_acquire and tw_release. A process keeps its own account of
 * what it holds, so misuse fails at the call, and its holdings can be released when it is
 * destroyed.
 */
#include <string.h>

#include "lib/heap/heap.h"
#include "lib/process/process.h"
#include "lib/resource/resource.h"

struct holding {
	struct tree_node node;
	tw_id resource;
	struct instant arrival; /* of the latest request */
	int32_t priority;       /* of the latest request */
	uint32_t amount;        /* held now */
	bool asking;            /* the latest request has had no answer yet */
	bool granted;           /* the answer to it */
};

static int resource_order(const struct tree_node *left, const struct tree_node *right)
{
	const struct holding *a = TREE_RECORD(left, struct holding, node);
	const struct holding *b = TREE_RECORD(right, struct holding, node);
	ORDER_BY(a->resource, b->resource);
	return 0;
}

static struct holding *find_holding(tw_id resource)
{
	struct holding key = { .resource = resource };
	if (!(SECTION->head.flags & PACKED_PROCESS))
		return NULL;
	return TREE_RECORD(tw__tree_find(&my_process()->holdings, &key.node, resource_order),
			   struct holding, node);
}

static void forget(struct holding *holding)
{
	tw__tree_remove(&my_process()->holdings, &holding->node, resource_order);
	tw__runtime_heap_free(holding);
}

/* Needs no channel, and ignores lookahead. The caller fills in the request, which starts zeroed. */
static struct request *send_to(tw_id resource, enum resource_selector selector)
{
	return memset(tw__message(resource, tw__next_step(), MESSAGE_EVENT, selector,
				  sizeof(struct request)),
		      0, sizeof(struct request));
}

static const struct resource_group *checked_group(const char *function, tw_id resource)
{
	const struct resource_group *group = tw__resource_group(resource);
	if (SECTION->phase != PHASE_RUN)
		tw_fail("%s may be called only from a run section", function);
	if (!group && !(resource & ID_MEMBER) && tw__resource_group(member_id(resource, 0)))
		tw_fail("%s of a whole group of resources: choose one with tw_member", function);
	if (!group)
		tw_fail("%s of %s, which is not a resource", function, tw__describe(resource));
	return group;
}

/* Not inlined, so that its locals are off the stack that is saved while the process waits. */
__attribute__((noinline)) static struct holding *ask(tw_id resource, uint32_t amount,
						     int32_t priority, tw_time deadline)
{
	uint32_t capacity = checked_group("tw_acquire", resource)->capacity;
	struct instant give_up = tw__process_deadline("tw_acquire", deadline);
	if (amount > capacity)
		tw_fail("tw_acquire of %lu from %s, whose capacity is %lu", (unsigned long)amount,
			tw__describe(resource), (unsigned long)capacity);

	struct holding *holding = find_holding(resource);
	if (!holding) {
		holding = tw__runtime_heap_alloc(sizeof *holding);
		holding->resource = resource;
		tw__tree_insert(&my_process()->holdings, &holding->node, resource_order);
	}
	holding->asking = true;

	struct request *request = send_to(resource, RESOURCE_REQUEST);
	request->arrival = holding->arrival = tw__next_step();
	request->priority = holding->priority = priority;
	request->deadline = give_up;
	request->amount = amount;
	return holding;
}

bool tw_acquire(tw_id resource, uint32_t amount, int32_t priority, tw_time deadline)
{
	struct holding *holding = ask(resource, amount, priority, deadline);
	tw__process_suspend();

	bool granted = holding->granted;
	if (!holding->amount)
		forget(holding);
	return granted;
}

__attribute__((noinline)) void tw_release(tw_id resource, uint32_t amount)
{
	checked_group("tw_release", resource);
	struct holding *holding = find_holding(resource);
	uint32_t held = holding ? holding->amount : 0;
	if (amount > held)
		tw_fail("tw_release of %lu to %s, of which the process holds %lu",
			(unsigned long)amount, tw__describe(resource), (unsigned long)held);
	if (!amount)
		return;
	send_to(resource, RESOURCE_RELEASE)->amount = amount;
	holding->amount -= amount;
	if (!holding->amount)
		forget(holding);
}

/* A grant that nobody waits for was on its way when the process was destroyed, so it goes back. */
static void on_answer(const struct message *answer)
{
	struct holding *holding = find_holding(answer->from);
	bool granted = answer->selector == ANSWER_GRANTED;
	uint32_t amount = granted ? *(const uint32_t *)message_data(answer) : 0;

	if (holding && holding->asking) {
		holding->asking = false;
		holding->granted = granted;
		holding->amount += amount;
		my_process()->deadline = answer->at;
	} else if (amount) {
		send_to(answer->from, RESOURCE_RELEASE)->amount = amount;
	}
}

static void on_destroy(void)
{
	for (struct tree_node *node; (node = tw__tree_first(&my_process()->holdings));) {
		struct holding *holding = TREE_RECORD(node, struct holding, node);
		if (holding->amount)
			send_to(holding->resource, RESOURCE_RELEASE)->amount = holding->amount;
		if (holding->asking) {
			struct request *request = send_to(holding->resource, RESOURCE_WITHDRAW);
			request->arrival = holding->arrival;
			request->priority = holding->priority;
		}
		forget(holding);
	}
}

const struct resource_hooks tw__holder_hooks = { on_answer, on_destroy, tw__resource_group };
