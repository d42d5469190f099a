/* The host's calls, for Linux. */
#include "sim/base/host.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

static int with_size(int file, uint64_t bytes)
{
	if (file < 0 || ftruncate(file, (off_t)bytes) == 0)
		return file;
	int error = errno;
	close(file);
	errno = error;
	return -1;
}

int host_shared_memory(size_t bytes)
{
	return with_size(memfd_create("warpcube-shared", MFD_CLOEXEC), bytes);
}

static int nameless_file_in(const char *folder)
{
	int file = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
	if (file >= 0)
		return file;
	/* Not every file system has O_TMPFILE. */
	char path[PATH_MAX];
	snprintf(path, sizeof path, "%s/warpcube-XXXXXX", folder);
	file = mkostemp(path, O_CLOEXEC);
	if (file >= 0)
		unlink(path);
	return file;
}

int host_nameless_file(uint64_t bytes)
{
	/* /tmp comes last because it is often RAM. */
	const char *folders[] = { getenv("TMPDIR"), "/var/tmp", "/tmp" };
	int file = -1;
	for (size_t i = 0; file < 0 && i < sizeof folders / sizeof *folders; i++)
		if (folders[i] && *folders[i])
			file = nameless_file_in(folders[i]);
	return with_size(file, bytes);
}

bool host_sync_file_system(int file)
{
	return syncfs(file) == 0;
}

bool host_socket_pair(int ends[2])
{
	return socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0;
}

const char *host_own_program(void)
{
	static char path[PATH_MAX];
	return realpath(HOST_SELF, path) ? path : "./";
}

int host_await_signal(const sigset_t *signals, long nanoseconds)
{
	return sigtimedwait(signals, NULL, &(struct timespec){ .tv_nsec = nanoseconds });
}

void *host_lazy_copy(int file, size_t bytes)
{
	void *copy =
		mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_NORESERVE, file, 0);
	return copy == MAP_FAILED ? NULL : copy;
}

void host_die_with(pid_t parent)
{
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	if (getppid() != parent)
		raise(SIGKILL);
}

uint32_t host_processors(void)
{
	cpu_set_t allowed;
	if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
		return (uint32_t)CPU_COUNT(&allowed);
	return (uint32_t)sysconf(_SC_NPROCESSORS_ONLN);
}

/* Huge pages speed up a large pool. Its two ends, which are used first, stay on small pages so
 * that a small run stays small. */
void *host_lazy_memory(void *hint, size_t bytes)
{
	const size_t end = (size_t)2 << 20;
	char *memory = mmap(hint, bytes, PROT_READ | PROT_WRITE,
			    MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	if (memory == MAP_FAILED)
		return NULL;
	if (!hint && bytes > 4 * end)
		host_prefer_huge_pages(memory + end, bytes - 2 * end);
	return memory;
}

void host_prefer_huge_pages(void *memory, size_t bytes)
{
	madvise(memory, bytes, MADV_HUGEPAGE);
}

/* With an old size of 0, mremap leaves the old mapping where it is. */
bool host_map_again(void *address, const void *shared, size_t bytes)
{
	return mremap((void *)shared, 0, bytes, MREMAP_MAYMOVE | MREMAP_FIXED, address) == address;
}

bool host_wait_readable(int file, uint64_t nanoseconds)
{
	struct timespec time = { (time_t)(nanoseconds / 1000000000),
				 (long)(nanoseconds % 1000000000) };
	return ppoll(&(struct pollfd){ .fd = file, .events = POLLIN }, 1, &time, NULL) > 0;
}

void host_die_gently(void)
{
	prctl(PR_SET_PDEATHSIG, SIGTERM);
}

void host_processor_set(uint64_t bits[HOST_PROCESSOR_WORDS])
{
	const size_t size = HOST_PROCESSOR_WORDS * sizeof *bits;
	if (sched_getaffinity(0, size, (cpu_set_t *)bits) != 0)
		memset(bits, 0xff, size);
}

static int abstract_socket(const char *name, bool listens)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	const struct sockaddr *any = (const struct sockaddr *)&address;
	int file = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (file < 0)
		return -1;
	snprintf(address.sun_path + 1, sizeof address.sun_path - 1, "%s", name);
	if (listens ? bind(file, any, sizeof address) == 0 && listen(file, 1) == 0
		    : connect(file, any, sizeof address) == 0)
		return file;
	int error = errno;
	close(file);
	errno = error;
	return -1;
}

int host_listen(const char *name)
{
	return abstract_socket(name, true);
}

int host_connect(const char *name)
{
	return abstract_socket(name, false);
}

int host_accept(int listener)
{
	struct ucred who;
	socklen_t size = sizeof who;
	int peer = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
	if (peer < 0 ||
	    (getsockopt(peer, SOL_SOCKET, SO_PEERCRED, &who, &size) == 0 && who.uid == geteuid()))
		return peer;
	close(peer);
	return -1;
}

/* One byte, with a descriptor beside it. */
static bool pass_file(int socket, int *file, bool sends)
{
	_Alignas(struct cmsghdr) char room[CMSG_SPACE(sizeof *file)] = { 0 };
	struct msghdr message = { .msg_iov = &(struct iovec){ &(char){ 0 }, 1 },
				  .msg_iovlen = 1,
				  .msg_control = room,
				  .msg_controllen = sizeof room };
	struct cmsghdr *rights = (struct cmsghdr *)room;
	*rights = (struct cmsghdr){ CMSG_LEN(sizeof *file), SOL_SOCKET, SCM_RIGHTS };
	memcpy(CMSG_DATA(rights), file, sizeof *file);
	ssize_t count = TEMP_FAILURE_RETRY(sends ? sendmsg(socket, &message, MSG_NOSIGNAL)
						 : recvmsg(socket, &message, MSG_CMSG_CLOEXEC));
	memcpy(file, CMSG_DATA(rights), sizeof *file);
	return count == 1;
}

bool host_send_file(int socket, int file)
{
	return pass_file(socket, &file, true);
}

int host_receive_file(int socket)
{
	int file = -1;
	return pass_file(socket, &file, false) ? file : -1;
}
