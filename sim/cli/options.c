/* The table of options. Parsing and the help both come from it, so they cannot disagree. */
#include "sim/cli/options.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "kernel/abi/instrumentation.h"
#include "kernel/abi/map.h"
#include "kernel/abi/trace.h"
#include "sim/base/host.h"
#include "sim/cli/option_values.h"
#include "sim/cli/platforms.h"
#include "sim/launch/mpiexec.h"
#include "sim/run/results.h"

#define UNSET UINT64_MAX
#define MEMORY_MIN (UINT64_C(256) << 10)
#define SIMULATED_MEMORY (UINT64_C(16) << 30) /* for all nodes together, unless --memory says */
#define TRACE_ENTRIES_IN_ALL 131072U
#define HELP_COLUMN 28

#define AT(field) offsetof(struct options, field)

static void read_chaos(const struct option_row *row, const char *text, void *field)
{
	struct settings *settings = field;
	read_seed(row, text, &settings->chaos_seed);
	settings->chaos = true;
}

static void read_warmup(const struct option_row *row, const char *text, void *field)
{
	read_time(row, text, field);
	if (*(double *)field < 0 || isinf(*(double *)field))
		quit(EXIT_USAGE, "%s takes a finite time from 0 up, not \"%s\"", row->name, text);
}

static void read_period(const struct option_row *row, const char *text, void *field)
{
	read_duration(row, text, field);
	if (isinf(*(double *)field))
		quit(EXIT_USAGE, "%s takes a finite span of time, not \"%s\"", row->name, text);
}

static void read_platform(const struct option_row *row, const char *text, void *field)
{
	uint32_t index;
	read_choice(row, text, &index);
	*(const struct platform **)field = &platforms[index];
}

/* A row's choices are in the order of their enum. */
static const struct option_row table[] = {
	{ "--nodes", "N", read_count, AT(settings.nodes), "how many nodes, any count (2)" },
	{ "--on", "qemu|native|simulated|mpi", read_platform, AT(platform),
	  "what the nodes run on (qemu)" },
	{ "--sync", "optimistic|sequential|conservative", read_choice, AT(settings.sync),
	  "the engine; sequential has one node (optimistic)" },
	{ "--until", "T", read_time, AT(until), "run the events up to and at time T" },
	{ "-p", "KEY=VALUE", read_param, AT(params), "a parameter of the model; repeatable" },
	{ "--config", "FILE", read_path, AT(config), "a TWOS run file" },
	{ "--seed", "S", read_seed, AT(seed), "seeds every object's random stream (1)" },
	{ "--check", NULL, read_switch, AT(check),
	  "also run sequentially; fail on any difference" },
	{ "--source", "FILE", read_paths, AT(sources), "another source file; repeatable" },
	{ "-D", "NAME[=VALUE]", read_flag, AT(flags), "define a macro; repeatable" },
	{ "-I", "DIR", read_flag, AT(flags), "look for headers there; repeatable" },
	{ "--legacy", NULL, read_switch, AT(legacy), "build as K&R C against twcommon.h" },
	{ "--output", "DIR", read_path, AT(output), "where the model's files go (.)" },
	{ "--stats", "FILE", read_path, AT(stats), "write the run's statistics as JSON" },
	{ "--object-stats", "FILE", read_path, AT(object_stats),
	  "write each object's counts as TSV" },
	{ "--results", "FILE", read_path, AT(results),
	  "write the model's results as CSV, or as .json" },
	{ "--warmup", "T", read_warmup, AT(warmup),
	  "leave what comes before T out of the results (0)" },
	{ "--series", "FILE", read_path, AT(series),
	  "write its counters and levels over time as CSV" },
	{ "--every", "T", read_period, AT(every), "the time between two rows of the series" },
	{ "--replications", "N", read_count, AT(replications),
	  "sweep: runs of each combination (10)" },
	{ "--jobs", "N", read_count, AT(jobs), "sweep: runs at once (as many as fill the cores)" },
	{ "--trace", "FILE", read_path, AT(trace), "write a trace for Perfetto" },
	{ "--report", "FILE", read_path, AT(report), "write a page of plots as HTML" },
	{ "--checkpoint", "FILE", read_path, AT(checkpoint),
	  "save the run there as it goes, and at its end" },
	{ "--checkpoint-every", "SECONDS", read_seconds, AT(settings.checkpoint_every),
	  "how often (tunes itself)" },
	{ "--resume", "FILE", read_path, AT(resume),
	  "go on from a checkpoint; MODEL may be left out" },
	{ "--reseed", "S", read_seed, AT(reseed),
	  "with --resume: restart every random stream from S" },
	{ "--wall-limit", "SECONDS", read_seconds, AT(wall_limit),
	  "end after this long, as Ctrl-C does" },
	{ "--progress", "SECONDS", read_seconds, AT(progress),
	  "write a line of progress this often" },
	{ "--event-log", "FILE", read_path, AT(event_log), "write every event's messages as TSV" },
	{ "--check-log", "FILE", read_path, AT(check_log),
	  "stop where the run first differs from that log" },
	{ "--log-object", "NAME", read_paths, AT(log.objects),
	  "limit the log to an object or group; repeatable" },
	{ "--log-from", "T", read_time, AT(log.from), "limit it to events from time T" },
	{ "--log-until", "T", read_time, AT(log.until), "limit it to events up to time T" },
	{ "--run-twice", NULL, read_switch, AT(run_twice), "fail an event whose two runs differ" },
	{ "--critical-path", NULL, read_switch, AT(critical_path),
	  "also measure the model's bound on speedup" },
	{ "--event-timeout", "SECONDS", read_seconds, AT(settings.event_timeout),
	  "fail an event that holds GVT this long (60)" },
	{ "--memory", "SIZE", read_size, AT(settings.memory),
	  "each node's RAM (256M; 1G on native and mpi)" },
	{ "--swap", "SIZE", read_size, AT(settings.swap), "each node's paging disk, or 0 (1G)" },
	{ "--pager", "timestamp|lru", read_choice, AT(settings.pager),
	  "which pages leave RAM first (timestamp)" },
	{ "--save", "auto|copy|pages", read_choice, AT(settings.save),
	  "how state is saved (auto)" },
	{ "--cancel", "lazy|aggressive", read_choice, AT(settings.cancel),
	  "when a rollback sends antimessages (lazy)" },
	{ "--window", "T", read_duration, AT(settings.window),
	  "run at most T past GVT (tunes itself)" },
	{ "--jump", "off|on", read_choice, AT(settings.jump),
	  "keep later work if a rollback changes nothing (off)" },
	{ "--balance", "off|on|auto", read_choice, AT(settings.balance),
	  "move objects to idle nodes; auto: only use fewer nodes if faster (auto)" },
	{ "--place", "FILE", read_path, AT(place), "start objects on the nodes that it lists" },
	{ "--link", "memory|ethernet|serial", read_choice, AT(settings.link),
	  "what joins neighbours (memory)" },
	{ "--board", "NAME", read_path, AT(board),
	  "use cards for raspberry-pi, orangepi-pc or nanopi-neo" },
	{ "--cores", "N", read_count, AT(cores), "nodes on each board: 1, 2 or 4 (1; a Pi, 4)" },
	{ "--firmware", "DIR", read_path, AT(firmware), "image: a Raspberry Pi's firmware files" },
	{ "--u-boot", "FILE", read_path, AT(u_boot), "the cards' boot loader (Debian's)" },
	{ "--self-test", NULL, read_switch, AT(self_test),
	  "image: test the boards; takes no MODEL" },
	{ "-o", "DIR", read_path, AT(output), "the same as --output; image, place: what to write" },
	{ "--chaos", "SEED", read_chaos, AT(settings), "seeded delays that force rollbacks (off)" },
};

static void help_row(FILE *stream, const struct option_row *row)
{
	int column = fprintf(stream, "  %s %s", row->name, row->value ? row->value : "");
	if (column >= HELP_COLUMN) {
		fputc('\n', stream);
		column = 0;
	}
	fprintf(stream, "%*s%s\n", HELP_COLUMN - column, "", row->help);
}

void options_help(FILE *stream)
{
	fputs("MODEL is a bundled model's name, a .c file or a folder of them.\n"
	      "The model opens each INPUT by its base name, and reads the first as stdin.\n"
	      "\nOptions, with their defaults:\n",
	      stream);
	for (const struct option_row *row = table; row < table + LENGTH(table); row++)
		help_row(stream, row);
	fputs("  -h, --help                show this help\n"
	      "  --version                 show the version\n",
	      stream);
}

/* Finds the row for "--name", "--name=value", "-X" or "-Xvalue". */
static const struct option_row *find_row(const char *word, const char **value)
{
	bool is_long = word[1] == '-';
	size_t length = is_long ? strcspn(word, "=") : 2;
	*value = word[length] ? word + length + is_long : NULL;
	for (const struct option_row *row = table; row < table + LENGTH(table); row++)
		if (strlen(row->name) == length && !strncmp(row->name, word, length))
			return row;
	quit(EXIT_USAGE, "there is no option %.*s; warpcube --help lists them",
	     (int)strcspn(word, "="), word);
}

/* Returns whether it used the next word too, which may be NULL. */
static bool take_option(struct options *options, const char *word, const char *next)
{
	const char *value;
	const struct option_row *row = find_row(word, &value);
	bool takes_next = row->value && !value;
	if (takes_next && !next)
		quit(EXIT_USAGE, "%s needs a value: %s", row->name, row->value);
	row->read(row, takes_next ? next : value, (char *)options + row->field);
	options->seeded |= row->field == AT(seed);
	options->reseeded |= row->field == AT(reseed);
	options->link_given |= row->field == AT(settings.link);
	options->nodes_given |= row->field == AT(settings.nodes);
	options->swap_given |= row->field == AT(settings.swap);
	return takes_next;
}

static uint64_t default_memory(const struct options *options)
{
	uint64_t memory =
		(uint64_t)options->platform->memory * MIB / (options->cores ? options->cores : 1);
	uint64_t share = SIMULATED_MEMORY / options->settings.nodes / MIB * MIB;
	return options->platform->simulated && share < memory ? share : memory;
}

void options_trace(struct options *options)
{
	uint32_t share = TRACE_ENTRIES_IN_ALL / options->settings.nodes;
	options->settings.trace = share < TRACE_ENTRIES_MAX ? share : TRACE_ENTRIES_MAX;
	if (options->report && !options->settings.results.series)
		options->settings.results.series = SERIES_AUTOMATIC;
}

static void check_results(struct options *options)
{
	struct result_settings *settings = &options->settings.results;
	settings->warmup = isnan(options->warmup) ? 0 : options->warmup;
	if (options->series && isnan(options->every) && !options->resume)
		quit(EXIT_USAGE, "--series needs --every, the time between its rows");
	if (isnan(options->every))
		return;
	if (isfinite(options->until) && options->until / options->every > SERIES_ROWS_MAX)
		quit(EXIT_USAGE,
		     "with this --every and --until, the series would have over %u rows",
		     SERIES_ROWS_MAX);
	series_set_period(settings, options->every);
}

static void check_checkpoints(struct options *options)
{
	if (options->reseeded && !options->resume)
		quit(EXIT_USAGE, "--reseed needs --resume; a run from the start takes --seed");
	if (options->settings.checkpoint_every && !options->checkpoint)
		quit(EXIT_USAGE, "--checkpoint-every needs --checkpoint");
	if (options->resume && !options->model &&
	    (options->seeded || options->params.count || options->config ||
	     options->sources.count || options->flags.count))
		quit(EXIT_USAGE, "--resume without a MODEL takes the sources, flags, seed, "
				 "parameters and run file from the checkpoint");
	options->settings.checkpoint = options->checkpoint != NULL;
	options->settings.resume = options->resume != NULL;
}

static void check_instrumentation(struct options *options)
{
	const struct log_limits *log = &options->log;
	bool logs = options->event_log || options->check_log;
	if (!logs && (log->objects.count || isfinite(log->from) || isfinite(log->until)))
		quit(EXIT_USAGE,
		     "--log-object, --log-from and --log-until need --event-log or --check-log");
	if (log->from > log->until)
		quit(EXIT_USAGE, "--log-from is later than --log-until");
	for (size_t i = 0; i < log->objects.count; i++)
		if (strlen(log->objects.items[i]) >= 2 * (size_t)FULL_NAME_BYTES ||
		    strpbrk(log->objects.items[i], "\t\r\n"))
			quit(EXIT_USAGE, "--log-object takes a name as the log spells it");
	if (logs && options->resume)
		quit(EXIT_USAGE, "an event log needs a run from the start, and not --resume");
	options->settings.instrumentation =
		(logs ? INSTRUMENTATION_LOG : 0) | (options->run_twice ? INSTRUMENTATION_TWICE : 0);
}

#define BALANCE_UNSET UINT32_MAX

/* Whether the run is there to be studied or repeated, so that its objects should stay put. */
static bool is_watched(const struct options *options)
{
	const struct settings *settings = &options->settings;
	return options->platform->simulated || settings->chaos || settings->window > 0 ||
	       settings->trace || settings->instrumentation || settings->sync != SYNC_OPTIMISTIC;
}

static void check_conservative(const struct options *options)
{
	if (options->settings.balance == BALANCE_ON)
		quit(EXIT_USAGE, "--balance on needs --sync optimistic: a move relies on rollback");
	if (options->checkpoint)
		quit(EXIT_USAGE, "--checkpoint needs --sync optimistic or sequential: conservative "
				 "nodes cannot go back to one instant");
	if (options->resume)
		quit(EXIT_USAGE, "--resume needs --sync optimistic or sequential: a conservative "
				 "run may have to start again");
}

/* --board and a built program each refine what --on chose. */
static void choose_platform(struct options *options)
{
	if (options->board && options->platform != &platforms[ON_QEMU])
		quit(EXIT_USAGE, "--board boots the ARM kernel, so it takes no other --on");
	if (options->board)
		options->platform = &platforms[ON_BOARD];
	if (!mpiexec_is_needed()) {
		if (options->platform != &platforms[ON_MPI] || options->sources.count ||
		    options->flags.count || options->legacy)
			quit(EXIT_USAGE, "this model is built already, for MPI: it takes no --on, "
					 "--source, -D, -I or --legacy");
		options->platform = &platforms[ON_OWN_RANKS];
	}
	const char *reason = platform_left_out(options->platform);
	if (reason)
		quit(EXIT_CUBE, "this warpcube was built without --on %s: %s",
		     options->platform->name, reason);
}

/* The checks and defaults that depend on more than one option. */
static void complete(struct options *options)
{
	struct settings *settings = &options->settings;
	if (!options->model && !options->resume && !options->self_test)
		quit(EXIT_USAGE, "name a MODEL: a bundled one, a .c file or a folder of them");
	choose_platform(options);
	if (options->legacy && options->platform->target != TARGET_ARM)
		quit(EXIT_USAGE,
		     "--legacy needs --on qemu: TWOS models assume a 32-bit long and pointer, and "
		     "--on %s runs 64-bit code",
		     options->platform->name);
	if (settings->sync == SYNC_CONSERVATIVE)
		check_conservative(options);
	if (settings->sync == SYNC_SEQUENTIAL)
		settings->nodes = 1;
	if (settings->nodes > options->platform->nodes_max)
		quit(EXIT_USAGE, "--nodes is at most %u with --on %s, not %u",
		     options->platform->nodes_max, options->platform->name, settings->nodes);
	if (options->platform->check)
		options->platform->check(options);
	if (settings->memory == UNSET)
		settings->memory = default_memory(options);
	if (settings->memory < MEMORY_MIN)
		quit(EXIT_USAGE, "--memory must be at least %" PRIu64 "K", MEMORY_MIN >> 10);
	if (settings->memory > (uint64_t)options->platform->memory_max * MIB)
		quit(EXIT_USAGE, "--memory is at most %uM with --on %s",
		     options->platform->memory_max, options->platform->name);
	check_results(options);
	check_checkpoints(options);
	check_instrumentation(options);
	settings->object_stats = options->object_stats != NULL;
	if (options->trace || options->report)
		options_trace(options);
	/* A simulated run must replay the same on any host. */
	if (!options->platform->simulated && settings->nodes > host_processors())
		settings->crowded = host_processors();
	if (settings->balance == BALANCE_UNSET)
		settings->balance = is_watched(options) ? BALANCE_OFF : BALANCE_AUTO;
}

static void parse(struct options *options, int count, char **words)
{
	*options = (struct options){
		.platform = &platforms[ON_QEMU],
		.seed = 1,
		.until = NAN,
		.warmup = NAN,
		.every = NAN,
		.log = { .from = -INFINITY, .until = INFINITY },
		.settings = { .nodes = 2,
			      .balance = BALANCE_UNSET,
			      .memory = UNSET,

			      .swap = UINT64_C(1024) * MIB,
			      .event_timeout = 60 * SECOND },
	};
	bool options_ended = false;
	for (int i = 0; i < count; i++) {
		const char *word = words[i];
		bool is_option = !options_ended && word[0] == '-' && word[1];
		if (is_option && !strcmp(word, "--"))
			options_ended = true;
		else if (is_option)
			i += take_option(options, word, i + 1 < count ? words[i + 1] : NULL);
		else if (options->model)
			WORDS_ADD(&options->inputs, word);
		else
			options->model = word;
	}
}

void options_parse(struct options *options, int count, char **words)
{
	parse(options, count, words);
	if (options->replications || options->jobs)
		quit(EXIT_USAGE, "--replications and --jobs are for `warpcube sweep`");
	complete(options);
}

/* With --resume, a sweep's --seed is the first of its runs' --reseed. */
void options_parse_sweep(struct options *options, const struct words *words)
{
	parse(options, (int)words->count, words->items);
	options->seeded = false;
	complete(options);
}

/* Returns how many words from this one on belong together. Sets the option's name, or "" if they
 * are no option. */
static size_t measure(const struct words *words, size_t i, const char **name)
{
	const char *word = words->items[i], *value;
	*name = "";
	if (!strcmp(word, "--"))
		return words->count - i;
	if (word[0] != '-' || !word[1])
		return 1;
	const struct option_row *row = find_row(word, &value);
	*name = row->name;
	return row->value && !value && i + 1 < words->count ? 2 : 1;
}

bool options_include(const struct words *words, const char *name)
{
	const char *found = "";
	for (size_t i = 0; i < words->count && strcmp(found, name) != 0;)
		i += measure(words, i, &found);
	return !strcmp(found, name);
}

void options_without(struct words *kept, const struct words *words, const char *const *names)
{
	for (size_t i = 0; i < words->count;) {
		const char *name, *const *dropped = names;
		size_t end = i + measure(words, i, &name);
		while (*dropped && strcmp(*dropped, name) != 0)
			dropped++;
		for (; i < end; i++)
			if (!*dropped)
				WORDS_ADD(kept, words->items[i]);
	}
}
