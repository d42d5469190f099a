/* Sends and reads packets of gdb's protocol. The sockets are reliable, so checksums are sent but
 * not checked. */
#include "sim/debug/remote.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static void put_all(const struct remote *remote, const char *bytes, size_t size)
{
	for (ssize_t count = 0; size && (count >= 0 || errno == EINTR);) {
		count = write(remote->socket, bytes, size);
		bytes += count > 0 ? count : 0;
		size -= count > 0 ? (size_t)count : 0;
	}
}

void remote_put(const struct remote *remote, char byte)
{
	put_all(remote, &byte, 1);
}

void remote_send(const struct remote *remote, const char *body, size_t size)
{
	char packet[REMOTE_MAX + 5] = "$";
	unsigned sum = 0;
	for (size_t i = 0; i < size; i++)
		sum += (unsigned char)(packet[i + 1] = body[i]);
	snprintf(packet + 1 + size, 4, "#%02x", sum & 0xff);
	put_all(remote, packet, size + 4);
}

void remote_say(const struct remote *remote, const char *format, ...)
{
	char body[256];
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(body, sizeof body, format, arguments);
	va_end(arguments);
	remote_send(remote, body, strlen(body));
}

char remote_get(struct remote *remote)
{
	while (remote->start == remote->end && !remote->ended) {
		ssize_t count = read(remote->socket, remote->unread, sizeof remote->unread);
		remote->start = 0;
		remote->end = count > 0 ? (size_t)count : 0;
		remote->ended = count == 0 || (count < 0 && errno != EINTR);
	}
	if (remote->ended)
		return '\0';
	return remote->unread[remote->start++];
}

void remote_read_rest(struct remote *remote)
{
	remote->size = 0;
	for (char byte; (byte = remote_get(remote)) != '#' && !remote->ended;)
		if (remote->size < REMOTE_MAX - 1)
			remote->body[remote->size++] = byte;
	remote->body[remote->size] = '\0';
	remote_get(remote);
	remote_get(remote);
}

void remote_read(struct remote *remote)
{
	while (remote_get(remote) != '$' && !remote->ended)
		continue;
	remote_read_rest(remote);
}
