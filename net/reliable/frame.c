/* Packing and checking frames. The checksum is the CRC-32 of Ethernet and zlib. */
#include "net/reliable/frame.h"

#include <string.h>

#define CRC_POLYNOMIAL 0xedb88320U

static uint32_t remainders[256]; /* of each byte, divided by the polynomial */

static void tabulate(void)
{
	for (uint32_t byte = 0; byte < 256; byte++) {
		uint32_t rest = byte;
		for (int bit = 0; bit < 8; bit++)
			rest = rest >> 1 ^ (rest & 1 ? CRC_POLYNOMIAL : 0);
		remainders[byte] = rest;
	}
}

/* Of all but the frame's first word, where the checksum goes. */
static uint32_t checksum(const uint8_t *frame, size_t size)
{
	if (!remainders[1])
		tabulate();
	uint32_t crc = UINT32_MAX;
	for (size_t i = sizeof crc; i < size; i++)
		crc = remainders[(crc ^ frame[i]) & 0xff] ^ crc >> 8;
	return ~crc;
}

size_t frame_pack(uint8_t frame[FRAME_MAX], const struct frame_head *head, const void *segment)
{
	size_t size = sizeof *head + head->size;
	memcpy(frame, head, sizeof *head);
	if (head->size)
		memcpy(frame + sizeof *head, segment, head->size);
	uint32_t sum = checksum(frame, size);
	memcpy(frame, &sum, sizeof sum);
	return size;
}

const uint8_t *frame_parse(const uint8_t *bytes, size_t size, struct frame_head *head)
{
	if (size < sizeof *head)
		return NULL;
	memcpy(head, bytes, sizeof *head);
	if (head->size > SEGMENT_MAX || head->size > size - sizeof *head ||
	    head->checksum != checksum(bytes, sizeof *head + head->size))
		return NULL;
	return bytes + sizeof *head;
}
