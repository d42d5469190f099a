/* --checkpoint and --resume. */
#pragma once

#include "sim/checkpoint/format.h"
#include "sim/launch/outcome.h"
#include "sim/launch/pack.h"

/* checkpoint.c */
void checkpoint_check_path(const struct options *options); /* quits if it would not do */
/* Stands before the audience, to keep the ledger and save what the cube sends. */
const struct audience *checkpoint_audience(const struct options *options,
					   const struct shipment *shipment, struct outcome *outcome,
					   const struct audience *audience);
enum exit_code checkpoint_close(const struct outcome *outcome);

/* resume.c */
/* In place of pack_shipment. It quits if the checkpoint is bad, or is of another run. */
int resume_shipment(struct options *options, struct shipment *shipment);
/* Both are empty unless the run is resumed. */
struct span resume_part(enum part part);
struct span resume_stream(void); /* what port_read_saved gives each node */
