/* Starts the PHY, and asks it about the link. Its registers are the standard ones of IEEE 802.3,
 * clause 22. */
#include "drivers/h3/phy.h"

#include "drivers/bus.h"
#include "drivers/h3/chip.h"

#define PHY_ADDRESS 1U

/* The internal PHY, powered, with a 24 MHz clock and LEDs that light when low, over MII. */
#define SYSCON_INTERNAL_PHY (PHY_ADDRESS << 20 | 1U << 18 | 1U << 17 | 1U << 15)

/* The command's clock divider stays 0, as U-Boot leaves it for this PHY. */
#define MDIO_COMMAND (H3_EMAC + 0x48)
#define MDIO_DATA (H3_EMAC + 0x4c)
#define MDIO_BUSY 1U
#define MDIO_WRITE 2U
#define MDIO_PATIENCE (10 * MILLISECONDS)
#define NO_ANSWER 0xffffU

enum {
	CONTROL = 0,
	STATUS = 1,
	IDENTIFIER = 2,
	ADVERTISED = 4,
	PARTNER = 5
};

#define RESET 0x8000U
#define NEGOTIATE_AFRESH 0x1200U
#define LINKED 0x0024U /* negotiated, and up */
#define IEEE_802_3 0x0001U
#define HALF_10 0x0020U
#define FULL_10 0x0040U
#define HALF_100 0x0080U
#define FULL_100 0x0100U

static bool command(uint32_t name, uint32_t flags)
{
	bus_write(MDIO_COMMAND, PHY_ADDRESS << 12 | name << 4 | flags | MDIO_BUSY);
	return bus_await_clear(MDIO_COMMAND, MDIO_BUSY, MDIO_PATIENCE);
}

static uint32_t phy_read(uint32_t name)
{
	return command(name, 0) ? bus_read(MDIO_DATA) & 0xffff : NO_ANSWER;
}

static void phy_write(uint32_t name, uint32_t value)
{
	bus_write(MDIO_DATA, value);
	command(name, MDIO_WRITE);
}

void phy_power(void)
{
	bus_write(H3_SYSCON_EMAC, SYSCON_INTERNAL_PHY);
	h3_power(UNIT_PHY);
	bus_pause(10 * MILLISECONDS);
}

const char *phy_start(void)
{
	uint32_t identifier = phy_read(IDENTIFIER);
	if (identifier == 0 || identifier == NO_ANSWER)
		return "the PHY does not answer";
	phy_write(CONTROL, RESET);
	uint64_t end = port_clock() + 600 * MILLISECONDS; /* the standard allows 500 */
	while (phy_read(CONTROL) & RESET)
		if (port_clock() > end)
			return "the PHY does not come out of reset";
	phy_write(ADVERTISED, IEEE_802_3 | HALF_10 | FULL_10 | HALF_100 | FULL_100);
	phy_write(CONTROL, NEGOTIATE_AFRESH);
	return NULL;
}

struct phy_link phy_link(void)
{
	phy_read(STATUS); /* the first reading tells whether the link has ever been down since */
	uint32_t status = phy_read(STATUS);
	if (status == NO_ANSWER || (status & LINKED) != LINKED)
		return (struct phy_link){ 0 };
	uint32_t partner = phy_read(PARTNER);
	if (partner & (FULL_100 | HALF_100))
		return (struct phy_link){ 100, partner & FULL_100 };
	return (struct phy_link){ 10, partner & FULL_10 };
}
