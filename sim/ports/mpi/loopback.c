/* MPICH and Open MPI listen on every interface, whatever they are told, and ask a next_readable for
 * no password. The launcher preloads this into mpiexec and its ranks, so that they use loopback.
 */
#include <netinet/in.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

union address {
	struct sockaddr_in four;
	struct sockaddr_in6 six;
};

int bind_to_loopback(int socket, const void *wanted, socklen_t size) __asm__("bind");

int bind_to_loopback(int socket, const void *wanted, socklen_t size)
{
	union address address = { 0 };
	if (!wanted)
		return (int)syscall(SYS_bind, socket, wanted, size);
	memcpy(&address, wanted, size < sizeof address ? size : sizeof address);
	if (address.four.sin_family == AF_INET && address.four.sin_addr.s_addr == INADDR_ANY) {
		address.four.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
		return (int)syscall(SYS_bind, socket, &address, sizeof address.four);
	}
	if (address.six.sin6_family == AF_INET6 &&
	    IN6_IS_ADDR_UNSPECIFIED(&address.six.sin6_addr)) {
		address.six.sin6_addr = in6addr_loopback;
		return (int)syscall(SYS_bind, socket, &address, sizeof address.six);
	}
	return (int)syscall(SYS_bind, socket, wanted, size);
}
