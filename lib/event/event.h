/* What the files of lib/event share. */
#pragma once

#include "lib/core/library.h"

/* A MESSAGE_CREATE holds this, then the start of the new object's state, then names. */
struct creation {
	char name[NAME_BYTES];
	uint32_t type;
};

/* Counts the event call's messages, and says whether it holds nothing else. */
static inline bool count_messages(const struct event_call *call)
{
	const struct message *message = first_message(call), *end = messages_end(call);
	uint32_t count = 0;
	bool plain = true;
	if (__builtin_expect(message->kind == MESSAGE_EVENT && next_message(message) == end, 1)) {
		SECTION->message_count = 1;
		return true;
	}
	for (; message < end; message = next_message(message)) {
		if (is_message(message))
			count++;
		else
			plain = false;
	}
	SECTION->message_count = count;
	return plain;
}

/* broadcast.c */
void tw__relay(const struct event_call *call); /* runs an event call of MESSAGE_RELAY */
/* Appends to the near end of scratch the message that a MESSAGE_RELAYED stands for. */
void tw__unwrap_relayed(const struct message *relayed);

/* spawn.c: the anchor of an initial object, as kernel/abi/topology.h defines it. */
uint64_t tw__initial_anchor(const struct topology_entry *entry, tw_id id);
