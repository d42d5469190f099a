/* Gives paging and migration their turns in a node's step and in its waves. */
#include "kernel/timewarp/extensions.h"

#include "kernel/timewarp/dead_alarms.h"

_Static_assert(sizeof(struct balance_request) <= sizeof((struct wave_request *)0)->engine_part,
	       "fits");
_Static_assert(sizeof(struct load) <= sizeof((struct wave_reply *)0)->engine_part, "fits");

bool extensions_poll(struct timewarp *warp)
{
	bool busy = paging_poll(warp);
	if (warp->migration.waiting && cluster_may_run(&warp->cluster))
		busy |= migrate_poll(warp);
	return busy;
}

void extensions_receive(struct timewarp *warp, struct queued_message *queued)
{
	ASSERT(queued->message.kind == MESSAGE_MIGRATION, queued->message.kind);
	migrate_receive(warp, queued);
}

void extensions_commit(struct timewarp *warp)
{
	if (warp->migration.move.buckets && before(warp->migration.split, warp->cluster.gvt))
		migrate_finish(warp);
	sweep_dead_alarms(warp);
}

void extensions_obey(struct timewarp *warp, const struct wave_request *request)
{
	const struct balance_request *part = (const void *)request->engine_part;
	if (request->command == COMMAND_ROLL_BACK && part->move.buckets)
		migrate_begin(warp, &part->move);
	if (part->survey)
		balance_survey(warp);
}

struct instant extensions_report(struct timewarp *warp, struct wave_reply *reply)
{
	*(struct load *)reply->engine_part = warp->balance.load;
	return warp->migration.waiting ? warp->migration.split : NEVER;
}

void extensions_combine(void *sum, const void *part)
{
	balance_combine(sum, part);
}

void extensions_coordinate(struct cluster *cluster, struct wave_request *request,
			   const struct wave_reply *reply)
{
	if (cluster->node.settings->balance)
		balance_coordinate(timewarp_of(cluster), request, reply);
}

bool extensions_roll_back(struct timewarp *warp)
{
	const struct balance_request *part = (const void *)warp->cluster.wave.request.engine_part;
	if (warp->migration.move.buckets)
		migrate_abandon(warp);
	return part->move.buckets;
}
