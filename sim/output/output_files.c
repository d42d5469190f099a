/* Writes the model's files. A name is opened one part at a time, starting from the output folder's
 * descriptor. No part may be ".." or a symbolic link, so no name leads out of the folder. */
#include "sim/output/output_files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sim/base/host.h"
#include "sim/run/destination.h"

#define OPEN_MAX_FILES 32

struct open_file {
	struct buffer name; /* empty if the slot is free */
	int descriptor;
};

static const char *folder_path = ".";
static int folder = AT_FDCWD;
static struct open_file files[OPEN_MAX_FILES];
static size_t next_victim;

void output_folder_open(const char *path)
{
	struct buffer prefix = { 0 };
	int error = 0;
	for (const char *next = path; *next; next++) {
		buffer_add(&prefix, next, 1);
		if ((!next[1] || next[1] == '/') && mkdir(prefix.bytes, 0777) != 0 && !error &&
		    errno != EEXIST)
			error = errno;
	}
	buffer_free(&prefix);
	folder_path = path;
	folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (folder < 0 || access(path, W_OK | X_OK) != 0)
		quit(EXIT_USAGE, "cannot write in the --output folder %s: %s", path,
		     strerror(errno == ENOENT && error ? error : errno));
}

bool output_name_stays_inside(const char *name)
{
	for (const char *part = name; (part = strstr(part, "..")); part++)
		if ((part == name || part[-1] == '/') && (!part[2] || part[2] == '/'))
			return false;
	return *name && *name != '/';
}

/* Makes the part if it is missing. Fails with ELOOP for a link, whatever it leads to. */
static int open_part(int parent, const char *part, bool last)
{
	struct stat status;
	if (fstatat(parent, part, &status, AT_SYMLINK_NOFOLLOW) == 0 && S_ISLNK(status.st_mode)) {
		errno = ELOOP;
		return -1;
	}
	/* Without O_NONBLOCK, opening a named pipe would wait for a reader. */
	if (last)
		return openat(parent, part,
			      O_WRONLY | O_CREAT | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC, 0666);
	if (mkdirat(parent, part, 0777) != 0 && errno != EEXIST)
		return -1;
	return openat(parent, part, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
}

static int open_inside(const char *name)
{
	int here = folder;
	while (*name && here != -1) {
		char part[REPORT_MAX];
		size_t length = strcspn(name, "/");
		snprintf(part, sizeof part, "%.*s", (int)length, name);
		int inner = open_part(here, part, !name[length]), error = errno;
		if (here != folder)
			close(here);
		errno = error;
		here = inner;
		name += length + strspn(name + length, "/");
	}
	return here;
}

static enum exit_code cannot_write(const char *name)
{
	say("cannot write the model's file %s in %s: %s", name, folder_path,
	    errno == ELOOP ? "a symbolic link could lead out of the folder" : strerror(errno));
	return EXIT_CUBE;
}

static enum exit_code close_file(struct open_file *file)
{
	bool failed = file->name.size && close(file->descriptor) != 0;
	enum exit_code code = failed ? cannot_write(file->name.bytes) : EXIT_FINISHED;
	buffer_free(&file->name);
	return code;
}

static bool put(int file, const struct file_write *change)
{
	if ((change->head.flags & FILE_TRUNCATE) && ftruncate(file, 0) != 0)
		return false;
	off_t offset = change->head.flags & FILE_APPEND ? lseek(file, 0, SEEK_END)
							: (off_t)change->head.offset;
	for (size_t done = 0; done < change->size;) {
		ssize_t count = pwrite(file, change->bytes + done, change->size - done,
				       offset + (off_t)done);
		if (count < 0 && errno != EINTR)
			return false;
		done += count > 0 ? (size_t)count : 0;
	}
	return true;
}

static struct open_file *find_open(const char *name)
{
	for (struct open_file *file = files; file < files + OPEN_MAX_FILES; file++)
		if (file->name.size && !strcmp(file->name.bytes, name))
			return file;
	return NULL;
}

static bool discarding;

void output_files_discard(void)
{
	discarding = true;
}

enum exit_code output_file_write(const struct file_write *write)
{
	if (discarding)
		return EXIT_FINISHED;
	struct open_file *file = find_open(write->name);
	if (!file) {
		if (!output_name_stays_inside(write->name)) {
			say("the model's file \"%s\" is not inside the --output folder",
			    write->name);
			return EXIT_MODEL;
		}
		file = &files[next_victim++ % OPEN_MAX_FILES];
		if (close_file(file))
			return EXIT_CUBE;
		file->descriptor = open_inside(write->name);
		if (file->descriptor < 0)
			return cannot_write(write->name);
		buffer_add(&file->name, write->name, strlen(write->name));
		const char *option = destination_option_using(file->descriptor);
		if (option) {
			say("the model writes the file %s, which %s uses too: give that option "
			    "another path",
			    write->name, option);
			close_file(file);
			return EXIT_USAGE;
		}
	}
	return put(file->descriptor, write) ? EXIT_FINISHED : cannot_write(write->name);
}

enum exit_code output_files_close(void)
{
	enum exit_code code = EXIT_FINISHED;
	for (struct open_file *file = files; file < files + OPEN_MAX_FILES; file++)
		if (close_file(file))
			code = EXIT_CUBE;
	return code;
}

bool output_file_size(const char *name, uint64_t *size)
{
	struct stat status;
	if (!output_name_stays_inside(name) ||
	    fstatat(folder, name, &status, AT_SYMLINK_NOFOLLOW) != 0 || !S_ISREG(status.st_mode))
		return false;
	*size = (uint64_t)status.st_size;
	return true;
}

/* Closes a file, and keeps the errno of what was done to it. */
static bool close_after(int file, bool done)
{
	int error = errno;
	close(file);
	errno = error;
	return done;
}

bool output_file_cut(const char *name, uint64_t size)
{
	int file = open_inside(name);
	return file >= 0 && close_after(file, ftruncate(file, (off_t)size) == 0);
}

bool output_file_sync(const char *name)
{
	int file = open_inside(name);
	return file >= 0 && close_after(file, fsync(file) == 0);
}

bool output_file_shares_disk(const char *name)
{
	struct stat file, top;
	return fstatat(folder, name, &file, AT_SYMLINK_NOFOLLOW) == 0 &&
	       fstatat(folder, ".", &top, 0) == 0 && file.st_dev == top.st_dev;
}

bool output_folder_sync(void)
{
	int top = openat(folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	return top >= 0 && close_after(top, host_sync_file_system(top));
}
