/* Models on which speculation goes badly wrong. -p shape= picks one. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <warpcube.h>

enum {
	PEERS = 12
};

enum {
	ALARM,
	ECHO,
	CALL_OFF,
	IGNORED
};

static tw_id peers, guards, hub;
static unsigned count, size, ticks, alarms, hoard;
static char payload[65536];

/* storm: each send depends on all that its sender has heard, and a third of them have no delay. */
static void peer_start(void *state)
{
	(void)state;
	for (int i = 0; i < 7; i++)
		tw_send(tw_me(), i % 2, 0, NULL, 0);
}

static void peer_hear(void *state)
{
	uint32_t *digest = state;
	if (hoard)
		*digest += memset(malloc(hoard), 1, hoard) != NULL; /* it is never freed */
	for (size_t i = 0; i < tw_message_count(); i++) {
		*digest += tw_index_of(tw_message_at(i)->from) + tw_index() + 1;
		*digest *= 2246822519U;
		*digest ^= *digest >> 13;
		tw_send(tw_member(peers, *digest % PEERS), tw_now() + (*digest >> 20) % 3, 0,
			payload, *digest >> 8 & 15 ? 0 : size);
	}
}

static void peer_end(void *state)
{
	printf("%u\n", (unsigned)*(uint32_t *)state);
}

TW_TYPE(peer, uint32_t, .init = peer_start, .event = peer_hear, .term = peer_end);

/* echo and burst: a slow clock calls off some alarms, which do harm only if they run too early. */
static void clock_tick(void *state)
{
	(void)state;
	if (tw_now() < ticks)
		tw_send(tw_me(), tw_now() + 1, 0, NULL, 0);
	else
		tw_send(tw_member(guards, 0), ticks + 1, CALL_OFF, NULL, 0);
}

static void guard_hear(void *state)
{
	int *called_off = state;
	for (size_t i = 0; i < tw_message_count(); i++) {
		int selector = tw_message_at(i)->selector;
		*called_off |= selector == CALL_OFF;
		if (selector == CALL_OFF || selector == IGNORED)
			continue;
		if (*called_off)
			puts("the alarm was called off");
		for (unsigned k = 0; !*called_off && k < (count ? count : 2); k++)
			tw_send(tw_member(guards, k % 2), tw_now() + (count ? 1 + k : 0),
				count ? IGNORED : ECHO, payload, size);
	}
}

TW_TYPE(clock, int, .event = clock_tick);
TW_TYPE(guard, int, .event = guard_hear);

/* fan-in: one event has very many inputs from another node. */
static void source_send(void *state)
{
	(void)state;
	for (unsigned i = 0; i < count; i++)
		tw_send(hub, 2, 0, payload, size);
}

static void hub_hear(void *state)
{
	(void)state;
	printf("%u messages\n", (unsigned)tw_message_count());
}

TW_TYPE(source, int, .event = source_send);
TW_TYPE(hub, int, .event = hub_hear);

static tw_id add_on(const char *type, unsigned node)
{
	tw_id id = tw_add(type, type);
	tw_place(id, node);
	return id;
}

void tw_setup(void)
{
	const char *shape = tw_param_text("shape", "storm");
	count = (unsigned)tw_param("count", 0);
	size = (unsigned)tw_param("size", 0);
	ticks = (unsigned)tw_param("ticks", 20000);
	hoard = (unsigned)tw_param("hoard", 0);
	alarms = (unsigned)tw_param("alarms", 1);
	if (!strcmp(shape, "storm")) {
		peers = tw_add_group("peer", "peer", PEERS);
	} else if (!strcmp(shape, "fan-in")) {
		hub = add_on("hub", 1);
		tw_send(add_on("source", 0), 1, 0, NULL, 0);
	} else {
		guards = tw_add_group("guard", "guard", 2);
		tw_place(tw_member(guards, 0), 1);
		tw_place(tw_member(guards, 1), 2);
		tw_send(add_on("clock", 0), 0, 0, NULL, 0);
		for (unsigned i = 0; i < alarms; i++)
			tw_send(tw_member(guards, 0), ticks + 2 + i, ALARM, NULL, 0);
	}
}
