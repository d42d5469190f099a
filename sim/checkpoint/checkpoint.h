/* --checkpoint and --resume. */
#pragma once

#include "sim/checkpoint/format.h"
#include "sim/launch/pack.h"
#include "sim/run/outcome.h"

/* checkpoint.c */
void checkpoint_check_path(const struct options *options); /* quits if it cannot be written */
/* Returns a sink that saves checkpoints and notes how far the output has got, and passes the output
 * on to the given sink. */
const struct report_sink *checkpoint_sink(const struct options *options,
					  const struct launch *launch, struct outcome *outcome,
					  const struct report_sink *sink);
enum exit_code checkpoint_close(const struct outcome *outcome);

/* resume.c */
/* In place of pack_launch. It quits if the checkpoint is bad, or is of another run. */
int resume_launch(struct options *options, struct launch *launch);
struct span resume_part(enum part part); /* empty unless the run is resumed */
