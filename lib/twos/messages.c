/* TWOS's messages, creations and deletions: native messages, for an instant that the model names in
 * full.
 */
#include <string.h>

#include "lib/core/diagnostics.h"
#include "lib/twos/twos.h"

_Noreturn static void fail_too_early(const char *call, VTime at, const char *why)
{
	tw_fail("%s for time %s, %lu, %lu, which is %s", call, tw__digits(at.simtime), at.sequence1,
		at.sequence2, why);
}

/* Nothing arrives at the instant that sent it, so where TWOS allows now, the next one serves. */
static struct instant arrival(const char *call, tw_id to, VTime at, bool may_be_now)
{
	struct instant instant = { time_key(at.simtime),
				   (uint64_t)at.sequence1 << 32 | at.sequence2 };
	const struct event_call *event = SECTION->call;
	if (at.simtime > POSINF)
		return NEVER;
	if (!event || instant.time != event->at.time) {
		tw__promised_arrival(to, at.simtime);
		return instant;
	}
	if (instant.order < event->at.order)
		fail_too_early(call, at, "in the past");
	if (instant.order == event->at.order && !may_be_now)
		fail_too_early(call, at, "now, and the run file lacks allownow");
	if (instant.order == event->at.order && !++instant.order)
		fail_too_early(call, at, "the last at that simtime");
	return instant;
}

static msgRef reference(const char *to, VTime at)
{
	msgRef made = { .rcvtim = at };
	memcpy(made.rcver, to, strnlen(to, NOBJLEN - 1));
	return made;
}

msgRef schedule(const char *to, VTime at, Long selector, int length, const void *text)
{
	if (length < 0)
		tw_fail("a message of %d bytes", length);
	if (!tw__tell_file(to, text, (size_t)length)) {
		tw_id id = tw_find(to);
		tw__send(id, arrival("a message", id, at, tw__now_allowed), (int32_t)selector, text,
			 (size_t)length);
	}
	return reference(to, at);
}

msgRef newObj(const char *name, VTime at, const char *type)
{
	struct found object;
	tw__find(name, &object);
	tw__create(&object, name, type, arrival("newObj", object.id, at, true));
	return reference(name, at);
}

msgRef delObj(const char *name, VTime at)
{
	tw_id id = tw_find(name);
	struct instant instant = arrival("delObj", id, at, true);
	if (!is_never(instant))
		tw__named_message(id, instant, MESSAGE_DESTROY, 0, 0);
	return reference(name, at);
}

int obj_numMsgs(void)
{
	return (int)tw_message_count();
}

static const tw_message *message(int i)
{
	if (i < 0 || i >= numMsgs)
		tw_fail("there is no message %d, as numMsgs is %d", i, numMsgs);
	return tw_message_at((size_t)i);
}

/* TWOS hands out a copy in a whole packet, and models write to it and read past its length. The
 * copy takes the original's place, with the message's header still in front. */
void *msgText(int i)
{
	tw_message *kept = (tw_message *)message(i);
	if (MAP_HOLDS(MAP_INBOX, (uintptr_t)header_of(kept))) {
		size_t used = sizeof(struct message) + kept->size;
		size_t spare = kept->size < MAXPKTL ? MAXPKTL - kept->size : 1;
		char *copy = memcpy(tw__scratch(used + spare), header_of(kept), used);
		memset(copy + used, 0, spare);
		kept->data = copy + sizeof(struct message);
	}
	return (void *)kept->data;
}

int msgLength(int i)
{
	return (int)message(i)->size;
}

Long msgSelector(int i)
{
	return message(i)->selector;
}

/* "IH" was the host that read the run file. */
char *msgSender(int i)
{
	tw_id from = message(i)->from;
	return (char *)(from == TW_NOBODY ? "IH" : tw_name(from));
}

VTime msgSendTime(int i)
{
	return tw__vtime(header_of(message(i))->sent);
}

int tw_packetLen(void)
{
	return MAXPKTL;
}
