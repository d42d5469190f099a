/* Finds the command's own files: beside it in a build, or in ../lib/warpcube once installed. */
#include "sim/base/share.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/base/host.h"
#include "sim/base/support.h"

static const char *share;

void share_path_assume(const char *path)
{
	share = path;
}

const char *share_path(void)
{
	static char found[PATH_MAX];
	if (share)
		return share;
	char self[PATH_MAX];
	snprintf(self, sizeof self, "%s", host_own_program());
	*strrchr(self, '/') = '\0';
	struct words places = { 0 };
	words_add(&places, "%s/share/model.ld", self);
	words_add(&places, "%s/../lib/warpcube/model.ld", self);
	bool there = realpath(places.items[0], found) || realpath(places.items[1], found);
	words_free(&places);
	if (!there)
		quit(EXIT_CUBE, "its files are in neither %s/share nor %s/../lib/warpcube", self,
		     self);
	*strrchr(found, '/') = '\0';
	return share = found;
}

char *target_file(struct words *words, const char *prefix, enum target target, const char *name)
{
	return words_add(words, "%s%s/%s/%s", prefix, share_path(),
			 target == TARGET_ARM ? "arm" : "host", name);
}
