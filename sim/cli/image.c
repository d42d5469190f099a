/* warpcube image. A card is written under another name and then renamed, so nothing that was there
 * is ever opened: no device can be written, and a failure leaves an earlier image whole.
 */
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "kernel/abi/map.h"
#include "sim/base/interrupt.h"
#include "sim/cli/options.h"
#include "sim/cli/subcommands.h"
#include "sim/launch/pack.h"
#include "sim/output/output_files.h"
#include "sim/sdcard/card.h"

static struct options options; /* its lists last as long as the process */

static void check_options(void)
{
	if (options.check || options.critical_path || options.stats || options.object_stats ||
	    options.trace || options.report || options.checkpoint || options.event_log ||
	    options.check_log || options.results || options.series || !isnan(options.every))
		quit(EXIT_USAGE,
		     "boards run with no launcher, so they write no statistics, report, "
		     "log or checkpoint and take no --check: try `warpcube run --board`");
	if (options.self_test && (options.model || options.params.count))
		quit(EXIT_USAGE, "--self-test takes no MODEL and no parameters");
	if (!options.output)
		quit(EXIT_USAGE, "name a folder for the images with -o");
}

static void path_of(char path[PATH_MAX], uint32_t node)
{
	size_t length = strlen(options.output);
	snprintf(path, PATH_MAX, "%s%snode%u.img", options.output,
		 options.output[length - 1] == '/' ? "" : "/", node);
}

static void check_folder(void)
{
	struct stat status;
	char path[PATH_MAX];
	if (stat(options.output, &status) == 0 && !S_ISDIR(status.st_mode))
		quit(EXIT_USAGE, "%s is not a folder: this command writes files, never a device",
		     options.output);
	for (uint32_t node = 0; node < options.settings.nodes; node += options.cores) {
		path_of(path, node);
		if (lstat(path, &status) == 0 && !S_ISREG(status.st_mode))
			quit(EXIT_USAGE, "%s is there already, and is not a plain file", path);
	}
	output_folder_open(options.output);
}

static struct boot_payload *payload_with_no_model(void)
{
	struct input_block input_block = { .seed = 1, .until = INFINITY };
	return pack_payload(&options, (struct span){ "", 0 },
			    (struct span){ (const char *)&input_block, sizeof input_block });
}

static void write_card(struct kit *kit, uint32_t node)
{
	char path[PATH_MAX], draft[PATH_MAX + 32];
	path_of(path, node);
	snprintf(draft, sizeof draft, "%s.%ld", path, (long)getpid());
	kit_number(kit, node);
	int file = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
	if (file < 0 || !kit_write(kit, file) || close(file) || rename(draft, path)) {
		say("cannot write %s: %s", path, strerror(errno));
		if (file >= 0)
			unlink(draft);
		exit(EXIT_CUBE);
	}
	puts(path);
}

int image_command(int count, char **words)
{
	static struct launch launch;
	static struct kit kit;
	static struct words all;
	WORDS_ADD(&all, "--board",
		  "orangepi-pc"); /* first, so that the user's choice replaces it */
	for (int i = 0; i < count; i++)
		WORDS_ADD(&all, words[i]);
	options_parse(&options, (int)all.count, all.items);
	check_options();
	check_folder();
	options.settings.crowded = false;
	int code = options.model ? pack_launch(&options, &launch) : 0;
	if (code)
		return code;
	interrupts_catch();
	launch.payload = options.model ? launch.payload : payload_with_no_model();
	kit_make(&kit, &options, launch.payload);
	for (uint32_t node = 0; node < options.settings.nodes; node += options.cores) {
		if (interrupt_asked())
			quit(EXIT_INTERRUPTED, "interrupted");
		write_card(&kit, node);
	}
	fflush(stdout);
	say("build %s: write each image to a card of %llu MiB or more", kit.build,
	    (unsigned long long)(kit.card_bytes / MIB));
	return EXIT_FINISHED;
}
