/* A job is one run of a sweep in a child process. What it says and what it finds go to nameless
 * files, so it never waits for the sweep, and nothing is left behind however either of them ends.
 */
#pragma once

#include <sys/types.h>

#include "sim/sweep/sweep.h"

struct job {
	pid_t process; /* 0 if the job is free */
	size_t run;
	struct words words; /* of `warpcube run` */
	FILE *errors, *summaries;
};

/* The caller has filled in run and words. Standard output goes to a file in the folder, which is
 * made, or nowhere if the folder is NULL. Returns false after saying why. */
bool job_start(struct job *job, const struct sweep_steps *steps, const char *folder);

/* Takes a job that has ended with this status from waitpid, and frees it. Returns its exit code. If
 * that is 0, its summaries are added to the buffer, and warnings that are new are passed on. If
 * not, it is named with the command that repeats it, unless quiet. */
int job_finish(struct job *job, int status, struct buffer *summaries, bool quiet);

/* Compiles the model of these words, and returns the exit code. */
int compile_in_child(const struct words *words, const struct sweep_steps *steps);
