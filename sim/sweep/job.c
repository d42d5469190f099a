/* Starts a sweep's child processes, and reads what they leave. */
#include "sim/sweep/job.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "sim/base/host.h"
#include "sim/base/interrupt.h"

#define ERRORS_SHOWN 2000 /* bytes, from the end of a run's standard error */
#define WARNINGS_MAX 20U
#define WARNING_START "warpcube: warning: "

/* Signals wait until the child has dropped the sweep's handlers. */
static pid_t fork_child(void)
{
	pid_t parent = getpid();
	sigset_t all, earlier;
	fflush(NULL);
	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &earlier);
	pid_t child = fork();
	if (child == 0) {
		host_die_with(parent);
		host_die_gently();
		interrupts_release();
		sigdelset(&earlier, SIGCHLD);
	}
	sigprocmask(SIG_SETMASK, &earlier, NULL);
	if (child < 0)
		say("cannot start a process: %s", strerror(errno));
	return child;
}

static int exit_code_of(int status)
{
	return WIFEXITED(status) ? WEXITSTATUS(status) : EXIT_CUBE;
}

int compile_in_child(const struct words *words, const struct sweep_steps *steps)
{
	int status = 0;
	pid_t child = fork_child();
	if (child == 0)
		_exit(steps->compile(words));
	while (child > 0 && waitpid(child, &status, 0) < 0 && errno == EINTR)
		if (interrupt_asked())
			kill(child, SIGTERM);
	return interrupt_asked() ? EXIT_INTERRUPTED : child < 0 ? EXIT_CUBE : exit_code_of(status);
}

static FILE *nameless_file(void)
{
	int descriptor = host_nameless_file(0);
	return descriptor < 0 ? NULL : fdopen(descriptor, "w+");
}

static void redirect_output(const char *folder)
{
	struct words path = { 0 };
	if (folder) {
		mkdir(folder, 0777);
		words_add(&path, "%s/stdout.txt", folder);
	} else {
		WORDS_ADD(&path, "/dev/null");
	}
	int file = open(path.items[0], O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
	if (file < 0 || dup2(file, STDOUT_FILENO) < 0)
		quit(EXIT_CUBE, "cannot write %s: %s", path.items[0], strerror(errno));
	words_free(&path);
}

static void job_free(struct job *job)
{
	if (job->errors)
		fclose(job->errors);
	if (job->summaries)
		fclose(job->summaries);
	words_free(&job->words);
	*job = (struct job){ 0 };
}

bool job_start(struct job *job, const struct sweep_steps *steps, const char *folder)
{
	job->errors = nameless_file();
	job->summaries = job->errors ? nameless_file() : NULL;
	if (!job->summaries)
		say("cannot make a temporary file: %s", strerror(errno));
	job->process = job->summaries ? fork_child() : -1;
	if (job->process == 0) {
		dup2(fileno(job->errors), STDERR_FILENO);
		redirect_output(folder);
		int code = steps->run(&job->words, job->summaries);
		if (fflush(job->summaries) != 0 || ferror(job->summaries))
			quit(EXIT_CUBE, "cannot write a temporary file: %s", strerror(errno));
		_exit(code);
	}
	if (job->process > 0)
		return true;
	job_free(job);
	return false;
}

/* Adds at most that many bytes from the file's end. */
static void read_tail(struct buffer *buffer, FILE *file, off_t most)
{
	char bytes[4096];
	fseeko(file, 0, SEEK_END);
	off_t size = ftello(file);
	fseeko(file, size > most ? size - most : 0, SEEK_SET);
	buffer_add(buffer, "", 0);
	for (size_t count; (count = fread(bytes, 1, sizeof bytes, file));)
		buffer_add(buffer, bytes, count);
}

/* A misspelt parameter, say, draws the same warning from every run. */
static void pass_on_warnings(char *errors)
{
	static struct words seen;
	for (char *line = strtok(errors, "\n"); line; line = strtok(NULL, "\n")) {
		bool is_new = starts_with(line, WARNING_START) && seen.count < WARNINGS_MAX;
		for (size_t i = 0; is_new && i < seen.count; i++)
			is_new = strcmp(seen.items[i], line) != 0;
		if (is_new)
			say("warning: %s", words_add(&seen, "%s", line) + strlen(WARNING_START));
	}
}

static void add_shell_word(struct buffer *command, const char *word)
{
	static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
				    "0123456789_-+=.,:/@%";
	bool quoted = !*word || word[strspn(word, plain)];
	buffer_add(command, " '", quoted ? 2 : 1);
	for (; *word; word++)
		buffer_add(command, *word == '\'' ? "'\\''" : word, *word == '\'' ? 4 : 1);
	buffer_add(command, "'", quoted);
}

static void name_failure(const struct job *job, int status, char *errors)
{
	struct buffer command = { 0 };
	for (size_t i = 0; i < job->words.count; i++)
		add_shell_word(&command, job->words.items[i]);
	if (WIFSIGNALED(status))
		say("run %zu died of signal %d (%s); to repeat it: warpcube run%s", job->run + 1,
		    WTERMSIG(status), strsignal(WTERMSIG(status)), command.bytes);
	else
		say("run %zu failed with exit code %d; to repeat it: warpcube run%s", job->run + 1,
		    WEXITSTATUS(status), command.bytes);
	for (char *line = strtok(errors, "\n"); line; line = strtok(NULL, "\n"))
		fprintf(stderr, "  %s\n", line);
	buffer_free(&command);
}

int job_finish(struct job *job, int status, struct buffer *summaries, bool quiet)
{
	struct buffer errors = { 0 };
	int code = exit_code_of(status);
	read_tail(&errors, job->errors, ERRORS_SHOWN);
	if (!code) {
		read_tail(summaries, job->summaries, INT32_MAX);
		pass_on_warnings(errors.bytes);
	} else if (!quiet) {
		name_failure(job, status, errors.bytes);
	}
	buffer_free(&errors);
	job_free(job);
	return code;
}
