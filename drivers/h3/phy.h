/* The H3's internal Ethernet PHY, which the EMAC reaches over its management bus. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct phy_link {
	uint32_t megabits; /* 0 while there is no link */
	bool full_duplex;
};

/* Before the EMAC is reset, which needs the PHY's clocks. */
void phy_power(void);

/* Starts negotiating, which takes seconds and begins again whenever a cable is plugged in.
 * Returns NULL, or what is wrong. */
const char *phy_start(void);

struct phy_link phy_link(void);
