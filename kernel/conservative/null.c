/* Chandy and Misra's null messages: when a node may promise that it will send nothing more for some
 * time, and when its receiver may believe it.
 *
 * The invariant: no message arrives for an instant at or before its channel's time.
 */
#include "kernel/conservative/channels.h"

struct instant entry_clock(const struct channels *channels, uint64_t upstream)
{
	struct instant clock = channels->no_null_messages ? channels->lower_bound : NEVER;
	EACH_PEER(peer, upstream)
		clock = earlier_of(clock, channels->inputs[peer].time);
	return later_of(clock, channels->lower_bound);
}

static void update_clock(struct channels *channels)
{
	channels->clock = entry_clock(channels, channels->in);
	channels->advanced = true;
}

void raise_lower_bound(struct channels *channels, struct instant bound)
{
	channels->lower_bound = later_of(channels->lower_bound, bound);
	update_clock(channels);
}

/* A promise covers only what is sent after it, and it may have overtaken what was sent before. */
void note_message(struct channels *channels, uint32_t peer, uint32_t serial,
		  const struct instant *promise)
{
	struct input_channel *input = &channels->inputs[peer];
	input->received++;
	if ((int32_t)(serial - input->highest) > 0)
		input->highest = serial;
	if (promise)
		input->promised = later_of(input->promised, *promise);
	if (input->received == input->highest && before(input->time, input->promised)) {
		input->time = input->promised;
		update_clock(channels);
	}
}

/* A lookahead that is too small to change the time is none. The sum is rounded as the library's
 * check of the promise rounds it. */
struct instant looking_ahead(struct instant at, double lookahead)
{
	if (at.time <= TIME_INIT || at.time >= TIME_TERM)
		return at;
	uint64_t arrival = time_key(key_time(at.time) + lookahead);
	if (arrival > at.time)
		return (struct instant){ arrival - 1, UINT64_MAX };
	return at;
}

/* A send is caused by an event that is pending, or by a message that has yet to come. A process's
 * lookahead counts from the messages that it reads, so at an alarm it may send at once. */
static struct instant promise_for(const struct channels *channels,
				  const struct output_channel *output,
				  const struct loaded_model *model, struct instant next,
				  struct instant alarm)
{
	struct instant cause = earlier_of(next, entry_clock(channels, output->upstream));
	struct instant promise = looking_ahead(cause, output->lookahead);
	if (output->processes)
		promise = earlier_of(promise, alarm);
	return earlier_of(last_turn(model, promise), model->until);
}

uint64_t renew_promises(struct channels *channels, const struct loaded_model *model,
			struct instant next, struct instant alarm)
{
	uint64_t due = 0;
	EACH_PEER(peer, channels->out) {
		struct output_channel *output = &channels->outputs[peer];
		struct instant promise = promise_for(channels, output, model, next, alarm);
		if (before(output->promised, promise)) {
			output->promised = promise;
			due |= UINT64_C(1) << peer;
		}
	}
	return due;
}
