/* The steps of a round of Mattern's method, in their order. gvt.h explains it. */
#include "kernel/cluster/gvt.h"

void gvt_count_sent(struct mattern *mattern, struct instant sent)
{
	mattern->in_flight[mattern->colour]++;
	if (before(sent, mattern->first_send))
		mattern->first_send = sent;
}

void gvt_count_received(struct mattern *mattern, uint8_t colour)
{
	mattern->in_flight[colour & 1]--;
}

/* The new colour's count stays as it is: such packets may have come before the wave did. */
void gvt_change_colour(struct mattern *mattern)
{
	mattern->colour ^= 1;
	mattern->first_send = NEVER;
}

struct gvt_report gvt_report(const struct mattern *mattern, struct instant lowest)
{
	return (struct gvt_report){ .lowest = earlier_of(mattern->first_send, lowest),
				    .in_flight = mattern->in_flight[mattern->colour ^ 1],
				    .sent = !is_never(mattern->first_send) };
}

void gvt_combine(struct gvt_report *sum, const struct gvt_report *part)
{
	sum->lowest = earlier_of(sum->lowest, part->lowest);
	sum->in_flight += part->in_flight;
	sum->sent |= part->sent;
}

bool gvt_is_found(const struct gvt_report *cube)
{
	return cube->in_flight == 0;
}
