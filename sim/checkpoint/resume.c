/* Prepares a launch from a checkpoint. Saved state points into the model and the input block that
 * it was saved with, so those are the ones that run. A model on the command line is compiled only
 * to be compared.
 */
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#undef MAP_STACK /* a flag of mmap, but a region in the map */

#include "sim/base/host.h"
#include "sim/base/interrupt.h"
#include "sim/checkpoint/checkpoint.h"
#include "sim/checkpoint/file_records.h"
#include "sim/checkpoint/manifest.h"
#include "sim/checkpoint/saved_results.h"

static const char *name;
static struct checkpoint saved;
static struct buffer saved_series;

static void refuse_if(const char *reason)
{
	if (reason)
		quit(EXIT_USAGE, "cannot resume from %s: %s", name, reason);
}

/* The mapping keeps these bytes when a new checkpoint takes the file's name. It is private, so
 * what is changed in it never reaches the file. */
static struct span map_file(void)
{
	struct stat status = { 0 };
	int file = open(name, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (file < 0 || fstat(file, &status) != 0)
		refuse_if(strerror(errno));
	if (!S_ISREG(status.st_mode))
		refuse_if("it is not a regular file");
	size_t size = (size_t)status.st_size;
	const char *bytes = size ? host_lazy_copy(file, size) : "";
	if (!bytes)
		refuse_if(strerror(errno));
	close(file);
	return (struct span){ bytes, size };
}

static void check_target(enum target target)
{
	if (saved.head.target == target)
		return;
	refuse_if(target == TARGET_ARM
			  ? "its architecture is x86-64, and this run's is ARM; use --on native"
			  : "its architecture is ARM, and this run's is x86-64; use --on qemu");
}

/* A later release makes another binary of the same sources. Its symbols are then of no use. */
static void check_same_run(struct launch *launch)
{
	struct span model = payload_model(launch->payload), carried = saved.parts[PART_MODEL];
	if (model.size != carried.size || memcmp(model.bytes, carried.bytes, model.size) != 0) {
		if (launch->model.sources != saved.head.sources)
			refuse_if("it is of another model, or the sources or flags have changed; "
				  "leave out MODEL to run the one that it carries");
		launch->model.elf[0] = '\0';
	}
	struct buffer manifest = { 0 };
	manifest_make(&manifest, (const void *)payload_input_block(launch->payload).bytes);
	refuse_if(manifest_difference(saved.parts[PART_MANIFEST], span_of(&manifest)));
	buffer_free(&manifest);
}

static void check_until(double until)
{
	const struct saved_run *run = (const void *)saved.parts[PART_RUN].bytes;
	if (time_key(until) < run->last_time)
		quit(EXIT_USAGE, "cannot resume from %s: it is at time %s, past the end time %s",
		     name, digits_of(key_time(run->last_time)).text, digits_of(until).text);
}

static bool objects_read_until(void)
{
	const struct saved_item *item = (const void *)saved.parts[PART_ITEMS].bytes;
	while (item->kind != ITEM_END && item->kind != ITEM_READ_UNTIL)
		item = (const void *)((const char *)(item + 1) + item->size);
	return item->kind == ITEM_READ_UNTIL;
}

static void warn_of_other_until(double until)
{
	double earlier = input_block_until(saved.parts[PART_INPUT_BLOCK]);
	if (until != earlier && objects_read_until())
		say("warning: an object called tw_until() when the end time was %s, and it is now "
		    "%s. What it did with that stays, so the output may differ from that of one "
		    "run to the new end",
		    digits_of(earlier).text, digits_of(until).text);
}

static void repack(struct options *options, struct launch *launch, double until)
{
	struct boot_payload *payload =
		pack_payload(options, saved.parts[PART_MODEL], saved.parts[PART_INPUT_BLOCK]);
	struct input_block *input_block = (void *)((char *)payload + payload->input_block);
	input_block->until = until;
	if (options->reseeded)
		input_block->reseed = saved_streams_restart(
			saved.parts[PART_ITEMS], (const void *)saved.parts[PART_RUN].bytes,
			options->reseed);
	saved_results_find_series(saved.parts[PART_ITEMS], &saved_series);
	launch->saved_series = span_of(&saved_series);
	free(launch->payload);
	launch->payload = payload;
	launch->saved_state =
		(struct span){ saved.parts[PART_RUN].bytes,
			       saved.parts[PART_RUN].size + saved.parts[PART_ITEMS].size };
	launch->model.target = saved.head.target;
	launch->model.sources = saved.head.sources;
	words_free(&options->params);
	manifest_params(saved.parts[PART_MANIFEST], &options->params);
}

int resume_launch(struct options *options, struct launch *launch)
{
	char path[PATH_MAX];
	name = options->resume;
	refuse_if(checkpoint_parse(&saved, map_file()));
	check_target(options->platform->target);
	*launch = (struct launch){ 0 };
	double until = isnan(options->until) ? input_block_until(saved.parts[PART_INPUT_BLOCK])
					     : options->until;
	if (options->reseeded && !options->seeded)
		options->seed =
			((const struct input_block *)(const void *)saved.parts[PART_INPUT_BLOCK]
				 .bytes)
				->seed;
	if (options->model) {
		int code = pack_launch(options, launch);
		if (code)
			return code;
		check_same_run(launch);
		until = input_block_until(payload_input_block(launch->payload));
	}
	interrupts_catch();
	check_until(until);
	refuse_if(saved_results_adopt(saved.parts[PART_ITEMS], options));
	if (!options->summaries) /* a sweep's runs do not go on with the earlier output */
		refuse_if(file_records_load(saved.parts[PART_FILE_RECORDS],
					    realpath(name, path) ? path : name, saved.head.digest));
	warn_of_other_until(until);
	repack(options, launch, until);
	return 0;
}

struct span resume_part(enum part part)
{
	return saved.parts[part];
}
