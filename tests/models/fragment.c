/* Pageable heaps far larger than memory, among pending messages of many sizes. At -p end=, when the
 * pager has long been at work, one object sends a message of the largest size. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <warpcube.h>

#define OBJECTS 200
#define HEAP_BYTES 32768

static const char zeroes[65536];
static tw_id group;
static double end;

static void event(void *state)
{
	char **heap = state;
	if (tw_message_at(0)->selector) {
		printf("got %u bytes\n", (unsigned)tw_message_at(0)->size);
		return;
	}
	if (!*heap)
		*heap = memset(malloc(HEAP_BYTES), 1, HEAP_BYTES);
	(*heap)[tw_below(HEAP_BYTES)]++;
	if (tw_now() < end)
		tw_send(tw_me(), tw_now() + tw_exponential(1), 0, zeroes, tw_below(6000));
	else if (tw_index() == 0)
		tw_send(tw_member(group, 1), tw_now() + 1, 1, zeroes, sizeof zeroes);
}

TW_TYPE(hoarder, char *, .event = event);

void tw_setup(void)
{
	end = tw_param("end", 20);
	group = tw_add_group("hoarder", "hoarder", OBJECTS);
	for (uint32_t i = 0; i < OBJECTS; i++)
		tw_send(tw_member(group, i), tw_uniform() * end / 2, 0, NULL, 0);
}
