/* Gives paging and migration their turns in a node's step and in its waves. */
#include "kernel/timewarp/extensions.h"

#include "kernel/timewarp/dead_alarms.h"

_Static_assert(sizeof(struct balance_request) <= sizeof((struct wave_request *)0)->engine_part,
	       "fits");
_Static_assert(sizeof(struct balance_reply) <= sizeof((struct wave_reply *)0)->engine_part, "fits");

bool extensions_poll(struct timewarp *warp)
{
	bool busy = paging_poll(warp);
	if ((warp->migration.waiting || warp->migration.must_fence) &&
	    cluster_may_run(&warp->cluster))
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
	warp->regroup.commits += warp->cluster.throttle.events.committed;
}

void extensions_obey(struct timewarp *warp, const struct wave_request *request)
{
	const struct balance_request *part = (const void *)request->engine_part;
	migrate_obey(warp, part);
	if (request->command == COMMAND_REGROUP)
		regroup_send(warp);
	if (part->survey)
		balance_survey(warp);
}

struct instant extensions_report(struct timewarp *warp, struct wave_reply *reply)
{
	struct balance_reply *part = (void *)reply->engine_part;
	part->load = warp->balance.load;
	part->must_fence = warp->migration.must_fence;
	regroup_report(warp, &part->usage);
	return warp->migration.waiting ? warp->migration.split : NEVER;
}

void extensions_combine(void *into, const void *from)
{
	struct balance_reply *sum = into;
	const struct balance_reply *part = from;
	balance_combine(&sum->load, &part->load);
	sum->must_fence |= part->must_fence;
	sum->usage.in_model += part->usage.in_model;
	sum->usage.idle += part->usage.idle;
	sum->usage.commits += part->usage.commits;
	sum->usage.bytes += part->usage.bytes;
	sum->usage.items += part->usage.items;
}

void extensions_coordinate(struct cluster *cluster, struct wave_request *request,
			   const struct wave_reply *reply)
{
	if (cluster->node.settings->balance)
		balance_coordinate(timewarp_of(cluster), request, reply);
}

void extensions_roll_back(struct timewarp *warp)
{
	if (warp->migration.move.buckets)
		migrate_abandon(warp);
}
