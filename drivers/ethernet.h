/* The Ethernet header that carries a frame of net/reliable, and the nodes' addresses. */
#pragma once

#include <stdint.h>

#define ETHERTYPE 0x88b5U /* set aside by IEEE 802 for local experiments */
#define ETHERNET_PAYLOAD_MIN 46U
#define EVERY_NODE 0xffffU

struct ethernet_head {
	uint8_t to[6], from[6], type[2];
};

/* A node has a locally administered address that ends in its number. */
static inline struct ethernet_head ethernet_head(uint32_t from, uint32_t to)
{
	struct ethernet_head head = {
		.to = { 2, 'W', 'C', 0, (uint8_t)(to >> 8), (uint8_t)to },
		.from = { 2, 'W', 'C', 0, (uint8_t)(from >> 8), (uint8_t)from },
		.type = { ETHERTYPE >> 8, ETHERTYPE & 0xff },
	};
	for (int i = 0; to == EVERY_NODE && i < 4; i++)
		head.to[i] = 0xff;
	return head;
}
