/* The models and sample inputs that come with the command. The user's own files come first. */
#pragma once

#include <limits.h>

/* Each returns its argument, or a path that it wrote in room. */
const char *locate_model(const char *model, char room[PATH_MAX]); /* quits if there is none */
const char *locate_input(const char *input, char room[PATH_MAX]);
