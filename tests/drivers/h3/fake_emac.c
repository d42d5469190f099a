/* The EMAC, its internal PHY, and a switch at the other end of the cable. */
#include <string.h>

#include "tests/drivers/h3/fake.h"

#define AT(offset) fake.emac.registers[(offset) / 4]
#define OWNED 0x80000000U

struct descriptor {
	uint32_t status, size, buffer, next;
};

static bool phy_is_on(void)
{
	return fake_is_on(0x70, 0, 0x2c8, 2) &&
	       fake_require((fake.syscon & 0x5a007) == 0x48000,
			    "the internal PHY is not chosen, powered, clocked and on MII");
}

static uint32_t common_modes(void)
{
	return fake.emac.phy[0] & 0x1000 ? fake.emac.phy[4] & fake.emac.partner & 0x1e0 : 0;
}

static void run_mdio(uint32_t command)
{
	uint32_t name = command >> 4 & 31, *phy = fake.emac.phy;
	if (!phy_is_on() || (command >> 12 & 31) != (fake.syscon >> 20 & 31)) {
		AT(0x4c) = 0xffff;
	} else if (command & 2) {
		phy[name] = name == 0 && AT(0x4c) & 0x8000 ? 0 : AT(0x4c);
	} else {
		phy[1] = common_modes() ? 0x782d : 0x7809;
		phy[2] = 0x0044;
		phy[5] = fake.emac.partner;
		AT(0x4c) = phy[name];
	}
}

static bool matches_link(void)
{
	uint32_t modes = common_modes();
	uint32_t wanted = modes & 0x100 ? 0xd : modes & 0x80 ? 0xc : modes & 0x40 ? 0x9 : 0x8;
	return modes && fake_require(AT(0) == wanted, "speed or duplex is not as negotiated");
}

static void transmit(void)
{
	struct fake_emac *emac = &fake.emac;
	struct descriptor descriptor;
	for (;; emac->next_out = descriptor.next) {
		fake_dma_read(&descriptor, emac->next_out, sizeof descriptor);
		if (!(descriptor.status & OWNED))
			return;
		emac->size = descriptor.size & 0x7ff;
		fake_require(descriptor.size >> 24 == 0x61, "a descriptor is not a whole frame");
		fake_dma_read(emac->frame, descriptor.buffer, emac->size);
		emac->sent += AT(0x10) & OWNED && matches_link();
		fake_dma_write(emac->next_out, &(uint32_t){ 0 }, sizeof(uint32_t));
	}
}

bool fake_ethernet_arrives(const uint8_t *frame, size_t size)
{
	uint32_t address[2] = { AT(0x54), AT(0x50) };
	struct descriptor descriptor;
	if (!(AT(0x24) & OWNED && AT(0x28) & 0x40000000) || !matches_link() ||
	    (memcmp(frame, address, 6) != 0 && memcmp(frame, "\xff\xff\xff\xff\xff\xff", 6) != 0))
		return false;
	fake_dma_read(&descriptor, fake.emac.next_in, sizeof descriptor);
	AT(0x08) |= descriptor.status & OWNED ? 0x100 : 0x200;
	if (!(descriptor.status & OWNED) ||
	    !fake_require((descriptor.size & 0x7ff) >= size + 4, "a buffer is too small"))
		return false;
	fake_dma_write(descriptor.buffer, frame, size);
	fake_dma_write(descriptor.buffer + (uint32_t)size, "FCS.", 4);
	fake_dma_write(fake.emac.next_in, &(uint32_t){ (uint32_t)(size + 4) << 16 | 0x300 }, 4);
	fake.emac.next_in = descriptor.next;
	return true;
}

uint32_t fake_emac(uint32_t offset, const uint32_t *value)
{
	if (!value)
		return AT(offset);
	AT(offset) = offset == 0x08 ? AT(offset) & ~*value : *value;
	if (offset == 0x04 && *value & 1 && phy_is_on())
		memset(fake.emac.registers, 0, sizeof fake.emac.registers);
	if (offset == 0x14 && *value >> 30 == 3)
		transmit();
	if (offset == 0x20)
		fake.emac.next_out = *value;
	if (offset == 0x34)
		fake.emac.next_in = *value;
	if (offset == 0x48) {
		run_mdio(*value);
		AT(0x48) &= ~1U;
	}
	return 0;
}
