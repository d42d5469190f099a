/* Warnings and errors that take some working out. None of this is on the path of a usual event. */
#include "lib/core/diagnostics.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "kernel/abi/report_text.h"
#include "lib/core/library.h"

void tw__warn(enum warning kind, const char *format, ...)
{
	struct warning_report *report = tw__scratch_aside(sizeof *report);
	va_list arguments;
	memset(report, 0, sizeof *report);
	report->kind = kind;
	va_start(arguments, format);
	vsnprintf(report->text, sizeof report->text, format, arguments);
	va_end(arguments);
	tw__report(REPORT_WARNING, report, sizeof *report);
}

const char *tw__digits(double number)
{
	struct digits *digits = tw__scratch_aside(sizeof *digits);
	*digits = digits_of(number);
	return digits->text;
}

/* How far it is from now to the next time that a double can hold. */
static double smallest_step(void)
{
	return key_time(time_key(tw_now()) + 1) - tw_now();
}

void tw__check_step(uint64_t step)
{
	if (step > STEPS_MAX)
		tw_fail("a zero-delay chain passed its limit of %u steps at one time; or else its "
			"delays are lost to rounding, since the clock cannot move by less than "
			"%.2g here",
			STEPS_MAX, smallest_step());
	if (step == SUSPECT_STEPS && (tw_now() >= SUSPECT_TIME || tw_now() <= -SUSPECT_TIME))
		tw__warn(WARNING_LOST_DELAY,
			 "the clock stood still for %u steps at time %s, the last of them by %s. "
			 "It cannot move by less than %.2g there, so a smaller delay is lost: "
			 "count time from nearer 0",
			 SUSPECT_STEPS, tw__digits(tw_now()), tw__describe(tw_me()),
			 smallest_step());
}

void tw__check_delay(const char *function, tw_time delay)
{
	if (delay > 0)
		tw__warn(WARNING_LOST_DELAY,
			 "the clock stood still when %s called %s for a delay of %g at time %s. It "
			 "cannot move by less than %.2g there: count time from nearer 0",
			 tw__describe(tw_me()), function, delay, tw__digits(tw_now()),
			 smallest_step());
}

static const char *why_absent(tw_id id)
{
	const struct topology_entry *group = tw__group_of(id, NULL);
	if (topology_object(&tw__topology, id))
		return "which does not exist: it has been destroyed";
	if (group && !(id & ID_MEMBER))
		return "which is a group: use tw_member, or tw_broadcast";
	if (id == TW_NOBODY)
		return "which does not exist: is the id uninitialised?";
	if (tw__topology.flags & TOPOLOGY_LIFETIMES)
		return "which does not exist: it has not been created, or has been destroyed";
	if (!group)
		return "which does not exist: tw_setup added no such object";
	char *words = tw__scratch_aside(80);
	snprintf(words, 80, "which does not exist: its group has %lu member%s",
		 (unsigned long)group->count, group->count == 1 ? "" : "s");
	return words;
}

void tw__fail_undelivered(const struct message *message, const char *receiver)
{
	struct sender_failure *failure = (void *)SECTION->progress.text;
	const struct names *names = message_names(message);
	const char *sender = message->from == TW_NOBODY ? "" : tw__describe(message->from);
	bool destroys = message->kind == MESSAGE_DESTROY;
	char selector[32] = "";
	if (!destroys)
		snprintf(selector, sizeof selector, ", with selector %ld", (long)message->selector);
	failure->call_site = names ? call_site_of(names->to) : 0;
	snprintf(failure->object, sizeof failure->object, "%s", sender);
	snprintf(failure->text, sizeof failure->text, "%s %s %s, %s (sent at time %s%s)",
		 *sender ? sender : "tw_setup", destroys ? "destroyed" : "sent a message to",
		 receiver, why_absent(message->to), tw__digits(send_time(message)), selector);
	SECTION->progress.cause = CAUSE_SENDER;
	__builtin_trap();
}
