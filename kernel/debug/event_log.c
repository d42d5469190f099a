/* The kernel's part in --event-log. Its reports go between the messages of a result and its packed
 * state, as if the event had printed them. Only the model's own messages are logged: they mean the
 * same in every release. */
#include <stdio.h>
#include <string.h>

#include "kernel/abi/digest.h"
#include "kernel/debug/instrumentation.h"

#define NAMES_BYTES (2 * NAME_BYTES)

struct logger {
	struct node *node;
	const struct batch_entry *entry;
	struct result *result;
};

static bool has_names(const struct message *message)
{
	return message->kind == MESSAGE_LIBRARY && message->size >= NAMES_BYTES;
}

static void name_peer(char *name, const struct topology *topology, uint64_t id, const char *carried)
{
	const struct topology_entry *entry = topology_object(topology, id);
	if (entry || (carried && *carried) || !id)
		full_name(name, entry ? entry->name : id ? carried : "", id);
	else
		snprintf(name, FULL_NAME_BYTES, "(%08lx%08lx)", (unsigned long)(id >> 32),
			 (unsigned long)(uint32_t)id);
}

static void log_message(const struct logger *logger, const struct message *message, bool sent)
{
	const struct loaded_model *model = logger->node->model;
	const struct batch_entry *entry = logger->entry;
	if (message->kind != MESSAGE_EVENT && !has_names(message))
		return;
	uint32_t size = message->size - (has_names(message) ? NAMES_BYTES : 0);
	const char *bytes = (const char *)(message + 1);
	struct message_report *report =
		result_add_report(logger->result, REPORT_MESSAGE, sizeof *report);
	if (!report)
		fatal("one event has too many messages for the event log");
	*report = (struct message_report){
		.at = first_turn(model, entry->call->at),
		.peer_time = sent ? message->at.time : message->sent.time,
		.digest = digest_more(DIGEST_BASIS, bytes, size),
		.selector = message->selector,
		.size = size,
		.sent = sent,
	};
	memcpy(report->bytes, bytes, size < sizeof report->bytes ? size : sizeof report->bytes);
	full_name(report->object, object_name(model, entry->object, entry->inputs),
		  entry->object->id);
	name_peer(report->peer, &model->topology, sent ? message->to : message->from,
		  has_names(message) ? bytes + size + (sent ? NAME_BYTES : 0) : NULL);
}

void log_messages(struct node *node)
{
	struct logger logger = { node, node->batch.entries, (struct result *)first_result() };
	const struct message *end = result_packed(logger.result);
	for (const struct queued_message *input = logger.entry->inputs; input; input = input->next)
		log_message(&logger, &input->message, false);
	for (const struct message *message = result_messages(logger.result); message < end;
	     message = message_after(message))
		log_message(&logger, message, true);
}
