/* What the command needs of its host beyond POSIX. Only host.[ch] would change for another system.
 */
#pragma once

#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

/* Each returns a close-on-exec descriptor for that many zero bytes, or -1 with errno set. Neither
 * has a name, so nothing is left behind however the process ends. */
int host_shared_memory(size_t bytes);
int host_nameless_file(uint64_t bytes); /* sparse, and on a disk if there is one */

/* Puts all that was written to this file's file system on the disk. False with errno set. */
bool host_sync_file_system(int file);

bool host_socket_pair(int ends[2]); /* a close-on-exec stream; false with errno set */

const char *host_own_program(void); /* its whole path, or "./" if that cannot be found */

/* Waits that long, below a second, for one of these blocked signals. Returns it, or -1. */
int host_await_signal(const sigset_t *signals, long nanoseconds);

/* In a child that was just forked: it will be killed when this parent ends, even after an exec. */
void host_die_with(pid_t parent);

uint32_t host_processors(void); /* that this process may use */

/* Zeroed memory that costs nothing until it is touched, near the hint. NULL with errno set. */
void *host_lazy_memory(void *hint, size_t bytes);
/* A copy of the file, which costs nothing until it is written. NULL with errno set. */
void *host_lazy_copy(int file, size_t bytes);
void host_prefer_huge_pages(void *memory, size_t bytes); /* for memory that will be filled */

/* Shows shared pages at a second address too, in place of what is there. False if they are not
 * shared. */
bool host_map_again(void *address, const void *shared, size_t bytes);

bool host_wait_readable(int file, uint64_t nanoseconds); /* false if the time ran out */

#define HOST_SELF "/proc/self/exe"    /* this process's program, even if its path has changed */
#define HOST_FILE_OF "/proc/%d/fd/%d" /* the format of a path to a process's descriptor */

void host_die_gently(void); /* after host_die_with: be sent SIGTERM in place of SIGKILL */

#define HOST_PROCESSOR_WORDS 16
void host_processor_set(uint64_t bits[HOST_PROCESSOR_WORDS]); /* those that this process may use */

/* Unix sockets with abstract names, which are in no folder. Each returns a descriptor, or -1. */
int host_listen(const char *name);
int host_connect(const char *name);
int host_accept(int listener); /* refuses another user's process */

/* These pass an open file over a Unix socket. */
bool host_send_file(int socket, int file);
int host_receive_file(int socket); /* -1 if the other end has closed */
