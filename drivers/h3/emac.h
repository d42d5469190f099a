/* The H3's Ethernet controller, as one wire that reaches every board. A frame goes to the board of
 * the node that its head names.
 */
#pragma once

#include "drivers/h3/phy.h"
#include "net/reliable/wire.h"

extern struct wire emac_wire;

/* Returns NULL, or what is wrong. Nothing is sent until emac_follow_link has found a link. */
const char *emac_start(uint32_t first_node, uint32_t board_nodes);

/* Call it a few times a second. It sets the speed to what the PHY has negotiated. */
struct phy_link emac_follow_link(void);

void emac_acknowledge(void *unused); /* the interrupt handler */
