/* The cache of compiled models. A recipe's digest names a list of the files that its last
 * compilation read. That digest and those files' contents name the folder with the result.
 * Both appear by rename and whole, so runs may share the cache and may be killed at any point.
 */
#pragma once

#include "sim/base/string_list.h"

__extension__ typedef unsigned __int128 digest;

#define DIGEST_START ((digest)0x6c62272e07bb0142 << 64 | 0x62b821756295c58d)

void digest_bytes(digest *sum, const void *bytes, size_t size);
void digest_text(digest *sum, const char *text);
void digest_file(digest *sum, const char *path);

/* Makes the cache's folder if need be. Says why and returns NULL if there can be none. */
const char *cache_open(struct words *paths);

/* The path in the cache that a digest names. */
const char *cache_path(struct words *paths, const char *cache, digest sum, const char *ending);

/* Makes a folder to compile in, first clearing away what has long been unused. */
const char *cache_work_folder(struct words *paths, const char *cache);

/* Removes the files of a folder, except those whose names start with kept, and then the folder if
 * that empties it. kept may be NULL. */
void cache_clear(const char *folder, const char *kept);
