/* Where the cache of compiled models is, how its entries are named, and when they are removed. */
#include "sim/toolchain/cache.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "sim/base/support.h"

/* The user may name a folder that holds other things. Only names with these prefixes are removed.
 */
#define ENTRY_PREFIX "warpcube-model-"
#define WORK_PREFIX "warpcube-work-"
#define ENTRY_SECONDS (14L * 24 * 3600)
#define WORK_SECONDS 3600L

/* FNV-1a, of 128 bits. The size goes in too, so that "ab", "c" differs from "a", "bc". */
void digest_bytes(digest *sum, const void *bytes, size_t size)
{
	const digest prime = (digest)1 << 88 | 0x13b;
	digest mixed = (*sum ^ size) * prime;
	for (size_t i = 0; i < size; i++)
		mixed = (mixed ^ ((const unsigned char *)bytes)[i]) * prime;
	*sum = mixed;
}

void digest_text(digest *sum, const char *text)
{
	digest_bytes(sum, text, strlen(text));
}

void digest_file(digest *sum, const char *path)
{
	size_t size;
	char *bytes = file_contents(path, &size);
	digest_text(sum, bytes ? "present" : "absent");
	if (bytes)
		digest_bytes(sum, bytes, size);
	free(bytes);
}

static bool make_folders(char *path)
{
	for (char *slash = path; (slash = strchr(slash + 1, '/'));) {
		*slash = '\0';
		mkdir(path, 0700);
		*slash = '/';
	}
	return (mkdir(path, 0700) == 0 || errno == EEXIST) && access(path, W_OK | X_OK) == 0;
}

static const char *environment(const char *name)
{
	const char *value = getenv(name);
	return value && *value ? value : NULL;
}

/* Another user could have made this folder in /tmp first, and filled it with code for us to run. */
static bool is_private(const char *path)
{
	struct stat status;
	errno = EPERM;
	return lstat(path, &status) == 0 && status.st_uid == geteuid() && !(status.st_mode & 022);
}

const char *cache_open(struct words *paths)
{
	const char *chosen = environment("WARPCUBE_CACHE"), *temporary = environment("TMPDIR");
	char *path = NULL, whole[PATH_MAX];
	if (chosen)
		path = words_add(paths, "%s", chosen);
	else if (environment("XDG_CACHE_HOME"))
		path = words_add(paths, "%s/warpcube", environment("XDG_CACHE_HOME"));
	else if (environment("HOME"))
		path = words_add(paths, "%s/.cache/warpcube", environment("HOME"));
	bool usable = path && make_folders(path);
	if (!usable && !chosen) {
		path = words_add(paths, "%s/warpcube-%u", temporary ? temporary : "/tmp",
				 geteuid());
		usable = make_folders(path) && is_private(path);
	}
	if (usable && realpath(path, whole))
		return words_add(paths, "%s", whole);
	say("cannot cache models in %s: %s (WARPCUBE_CACHE sets the folder)", path,
	    strerror(errno));
	return NULL;
}

const char *cache_path(struct words *paths, const char *cache, digest sum, const char *ending)
{
	return words_add(paths, "%s/" ENTRY_PREFIX "%016" PRIx64 "%016" PRIx64 "%s", cache,
			 (uint64_t)(sum >> 64), (uint64_t)sum, ending);
}

void cache_clear(const char *folder, const char *kept)
{
	DIR *listing = opendir(folder);
	if (!listing)
		return;
	for (const struct dirent *entry; (entry = readdir(listing));)
		if (!kept || !starts_with(entry->d_name, kept))
			unlinkat(dirfd(listing), entry->d_name, 0);
	closedir(listing);
	rmdir(folder);
}

static void remove_unused(struct words *paths, const char *cache)
{
	DIR *listing = opendir(cache);
	if (!listing)
		return;
	for (const struct dirent *entry; (entry = readdir(listing));) {
		bool is_work = starts_with(entry->d_name, WORK_PREFIX);
		struct stat status;
		if ((!is_work && !starts_with(entry->d_name, ENTRY_PREFIX)) ||
		    fstatat(dirfd(listing), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) != 0 ||
		    time(NULL) - status.st_mtime < (is_work ? WORK_SECONDS : ENTRY_SECONDS))
			continue;
		if (S_ISDIR(status.st_mode))
			cache_clear(words_add(paths, "%s/%s", cache, entry->d_name), NULL);
		else
			unlinkat(dirfd(listing), entry->d_name, 0);
	}
	closedir(listing);
}

const char *cache_work_folder(struct words *paths, const char *cache)
{
	remove_unused(paths, cache);
	const char *folder = mkdtemp(words_add(paths, "%s/" WORK_PREFIX "XXXXXX", cache));
	if (!folder)
		say("cannot write in %s: %s", cache, strerror(errno));
	return folder;
}
