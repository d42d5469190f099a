/* Finds a model in the cache, or compiles it and puts it there. */
#include "sim/toolchain/toolchain.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sim/base/host.h"
#include "sim/base/text.h"
#include "sim/toolchain/cache.h"
#include "sim/toolchain/compile.h"

/* Hidden files, such as macOS's "._life.c", are not the user's sources. */
static int is_c_file(const struct dirent *entry)
{
	const char *ending = strrchr(entry->d_name, '.');
	return entry->d_name[0] != '.' && ending && strcasecmp(ending, ".c") == 0;
}

static void add_once(struct words *words, const char *path)
{
	for (size_t i = 0; i < words->count; i++)
		if (strcmp(words->items[i], path) == 0)
			return;
	WORDS_ADD(words, path);
}

static bool add_folder(struct compilation *job, const char *folder)
{
	struct dirent **entries;
	int count = scandir(folder, &entries, is_c_file, alphasort);
	if (count <= 0)
		say("%s: %s", folder,
		    count ? strerror(errno) : "there is no .c file in this folder");
	if (count < 0)
		return false;
	for (int i = 0; i < count; i++) {
		add_once(&job->sources,
			 words_add(&job->paths, "%s/%s", folder, entries[i]->d_name));
		free(entries[i]);
	}
	free(entries);
	add_once(&job->folders, folder);
	return count > 0;
}

static bool add_path(struct compilation *job, const char *path)
{
	char whole[PATH_MAX];
	struct stat status;
	if (!realpath(path, whole) || stat(whole, &status) != 0) {
		say("%s: %s", path, strerror(errno));
		return false;
	}
	if (S_ISDIR(status.st_mode))
		return add_folder(job, whole);
	if (!S_ISREG(status.st_mode)) {
		say("%s: a source must be a file or a folder", path);
		return false;
	}
	add_once(&job->sources, whole);
	*strrchr(whole, '/') = '\0';
	add_once(&job->folders, whole);
	return true;
}

static bool add_flag(struct compilation *job, const char *flag)
{
	char whole[PATH_MAX];
	if (strlen(flag) <= 2) {
		say("%s needs a value", flag);
		return false;
	}
	if (flag[1] != 'I') {
		WORDS_ADD(&job->flags, flag);
	} else if (realpath(flag + 2, whole)) {
		words_add(&job->flags, "-I%s", whole);
		add_once(&job->folders, whole);
	}
	return true;
}

/* A program's size and date stand for its contents, which are too large to read on every run. */
static void digest_program(digest *sum, const char *path)
{
	struct stat status = { 0 };
	stat(path, &status);
	digest_bytes(sum, &status.st_size, sizeof status.st_size);
	digest_bytes(sum, &status.st_mtim, sizeof status.st_mtim);
}

/* Both compilers look for headers in the folders that these list. */
static const char *const include_variables[] = { "CPATH", "C_INCLUDE_PATH" };

static const char *variable(const char *name)
{
	const char *value = getenv(name);
	return value ? value : "";
}

static bool digest_recipe(struct compilation *job, digest *sum)
{
	for (enum tool tool = TOOL_COMPILER; tool <= TOOL_LINKER; tool++) {
		if (!tool_find(job->target, tool, &job->paths))
			return false;
		digest_program(sum, job->paths.items[job->paths.count - 1]);
	}
	digest_program(sum, host_own_program());
	const char *stamp = target_file(&job->paths, "", job->target, "stamp");
	digest_text(sum, stamp);
	digest_file(sum, stamp);
	digest_bytes(sum, &job->legacy, sizeof job->legacy);
	digest_bytes(sum, &job->unoptimized, sizeof job->unoptimized);
	for (size_t i = 0; i < job->sources.count; i++)
		digest_text(sum, job->sources.items[i]);
	for (size_t i = 0; i < job->flags.count; i++)
		digest_text(sum, job->flags.items[i]);
	for (size_t i = 0; i < LENGTH(include_variables); i++)
		digest_text(sum, variable(include_variables[i]));
	return true;
}

static bool lies_in(const char *path, const char *folder)
{
	return starts_with(path, folder) && path[strlen(folder)] == '/';
}

/* The folders of the user's in which an #include may have looked. */
static struct words search_folders(struct compilation *job)
{
	struct words folders = { 0 };
	for (size_t i = 0; i < job->folders.count; i++)
		add_once(&folders, job->folders.items[i]);
	for (size_t i = 0; i < LENGTH(include_variables); i++) {
		char *list = words_add(&job->paths, "%s", variable(include_variables[i]));
		for (bool is_set = *list; is_set && list;) {
			const char *folder = strsep(&list, ":");
			add_once(&folders, *folder ? folder : ".");
		}
	}
	for (size_t i = 0; i < job->read.count; i++) {
		const char *file = job->read.items[i];
		int length = (int)(path_base(file) - file) - 1;
		if (length >= 0 && !lies_in(file, share_path()))
			add_once(&folders, words_add(&job->paths, "%.*s", length, file));
	}
	return folders;
}

/* A new header can hide one that was read. If /a/sys/b.h was read, the #include said "b.h" or
 * "sys/b.h" or "a/sys/b.h", so it matters which of those each folder has. */
static void digest_hiding_headers(digest *sum, const char *header, const struct words *folders)
{
	for (const char *name = header; (name = strchr(name, '/')); name++) {
		for (size_t i = 0; i < folders->count; i++) {
			char path[PATH_MAX];
			if (snprintf(path, sizeof path, "%s%s", folders->items[i], name) <
				    PATH_MAX &&
			    access(path, F_OK) == 0)
				digest_text(sum, path);
		}
	}
}

static const char *entry_for(struct compilation *job, const char *cache, digest sum)
{
	struct words folders = search_folders(job);
	for (size_t i = 0; i < job->read.count; i++) {
		digest_file(&sum, job->read.items[i]);
		digest_hiding_headers(&sum, job->read.items[i], &folders);
	}
	words_free(&folders);
	return cache_path(&job->paths, cache, sum, "");
}

static bool tests_for_files(const char *text)
{
	return text && (strstr(text, "__has_include") || strstr(text, "__has_embed"));
}

/* A model that asks whether files exist depends on more than the files that were read. The headers
 * of the compiler ask too, but only about one another. */
static bool model_tests_for_files(struct compilation *job)
{
	bool found = false;
	for (size_t i = 0; i < job->flags.count && !found; i++)
		found = tests_for_files(job->flags.items[i]);
	for (size_t i = 0; i < job->read.count && !found; i++) {
		const char *file = job->read.items[i];
		if (lies_in(file, share_path()) || strstr(file, "/lib/clang/") ||
		    strstr(file, "/lib/gcc/"))
			continue;
		size_t size = 0;
		char *bytes = file_contents(file, &size);
		struct buffer text = { 0 };
		if (bytes)
			text_decode(&text, bytes, size);
		found = tests_for_files(bytes) || tests_for_files(text.bytes);
		buffer_free(&text);
		free(bytes);
	}
	return found;
}

static bool use_entry(const char *entry, struct compiled_model *model)
{
	utimensat(AT_FDCWD, entry, NULL, 0);
	return snprintf(model->elf, PATH_MAX, "%s/model.elf", entry) < PATH_MAX &&
	       snprintf(model->binary, PATH_MAX, "%s/model.bin", entry) < PATH_MAX &&
	       access(model->elf, R_OK) == 0 && access(model->binary, R_OK) == 0;
}

static bool is_later(struct timespec a, struct timespec b)
{
	return a.tv_sec > b.tv_sec || (a.tv_sec == b.tv_sec && a.tv_nsec > b.tv_nsec);
}

static bool edited_since(const struct words *files, struct timespec start)
{
	struct stat status;
	for (size_t i = 0; i < files->count; i++)
		if (stat(files->items[i], &status) != 0 || is_later(status.st_ctim, start))
			return true;
	return false;
}

static void save_list(struct compilation *job, const char *entry, const char *list)
{
	const char *draft = words_add(&job->paths, "%s/list.%d", entry, getpid());
	FILE *out = fopen(draft, "we");
	if (!out)
		return;
	for (size_t i = 0; i < job->read.count; i++)
		fprintf(out, "%s\n", job->read.items[i]);
	if (fclose(out) != 0 || rename(draft, list) != 0)
		unlink(draft);
}

/* Turns the work folder into an entry. If the rename fails, either another run has published the
 * entry first, or the entry is an old one that has lost a file. */
static bool publish(const char *work_folder, const char *entry, struct compiled_model *model)
{
	cache_clear(work_folder, "model.");
	if (rename(work_folder, entry) != 0 && !use_entry(entry, model)) {
		cache_clear(entry, NULL);
		rename(work_folder, entry);
	}
	return use_entry(entry, model);
}

static int compile_into_cache(struct compilation *job, const char *cache, digest recipe,
			      struct compiled_model *model)
{
	struct stat start;
	digest preprocessed = recipe;
	if (stat(job->work_folder, &start) != 0)
		return EXIT_CUBE;
	int code = preprocess_sources(job, &preprocessed);
	if (code)
		return code;
	/* Such a model gets no list, so each of its runs comes this far. */
	bool unlisted = model_tests_for_files(job);
	const char *entry = entry_for(job, cache, unlisted ? preprocessed : recipe);
	if (unlisted && use_entry(entry, model))
		return 0;
	code = compile_sources(job);
	if (code)
		return code;
	/* The result may not match a file that was saved meanwhile, so it serves this run alone. */
	if (edited_since(&job->read, start.st_ctim)) {
		digest_text(&recipe, job->work_folder);
		entry = cache_path(&job->paths, cache, recipe, "");
	}
	if (!publish(job->work_folder, entry, model)) {
		say("cannot write %s: %s", entry, strerror(errno));
		return EXIT_CUBE;
	}
	if (!unlisted)
		save_list(job, entry, cache_path(&job->paths, cache, recipe, ".list"));
	return 0;
}

static int find_or_compile(struct compilation *job, struct compiled_model *model)
{
	digest recipe = DIGEST_START;
	const char *cache = cache_open(&job->paths);
	if (!cache || !digest_recipe(job, &recipe))
		return EXIT_CUBE;
	if (words_add_lines(&job->read, cache_path(&job->paths, cache, recipe, ".list")) &&
	    use_entry(entry_for(job, cache, recipe), model))
		return 0;
	words_free(&job->read);

	/* Ctrl-C takes effect once the work folder is gone. */
	sigset_t earlier = tool_hold_signals();
	int code = EXIT_CUBE;
	job->work_folder = cache_work_folder(&job->paths, cache);
	if (job->work_folder) {
		code = compile_into_cache(job, cache, recipe, model);
		cache_clear(job->work_folder, NULL);
	}
	sigprocmask(SIG_SETMASK, &earlier, NULL);
	return code;
}

/* The headers that come with a release or a compiler are not the model's. */
static bool is_models_file(struct compilation *job, const char *path)
{
	if (lies_in(path, share_path()))
		return lies_in(path, words_add(&job->paths, "%s/apps", share_path()));
	for (size_t i = 0; i < job->folders.count; i++)
		if (lies_in(path, job->folders.items[i]))
			return true;
	return false;
}

static uint64_t digest_sources(struct compilation *job)
{
	digest sum = DIGEST_START;
	digest_bytes(&sum, &job->legacy, sizeof job->legacy);
	for (size_t i = 0; i < job->flags.count; i++)
		if (job->flags.items[i][1] == 'D')
			digest_text(&sum, job->flags.items[i]);
	for (size_t i = 0; i < job->read.count; i++)
		if (is_models_file(job, job->read.items[i]))
			digest_file(&sum, job->read.items[i]);
	return (uint64_t)(sum ^ sum >> 64);
}

int compile_model(const struct model_recipe *recipe, struct compiled_model *model)
{
	struct compilation job = { .target = recipe->target,
				   .unoptimized = recipe->unoptimized,
				   .legacy = recipe->legacy };
	bool usable = true;
	model->target = recipe->target;
	for (size_t i = 0; i < recipe->source_count && usable; i++)
		usable = add_path(&job, recipe->sources[i]);
	for (size_t i = 0; i < recipe->flag_count && usable; i++)
		usable = add_flag(&job, recipe->flags[i]);
	int code = usable ? find_or_compile(&job, model) : EXIT_USAGE;
	model->sources = digest_sources(&job);
	words_free(&job.sources);
	words_free(&job.flags);
	words_free(&job.folders);
	words_free(&job.read);
	words_free(&job.paths);
	return code;
}
