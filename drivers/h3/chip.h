/* The Allwinner H3's map, and what each of its devices needs before it works: a clock, a release
 * from reset, and pins.
 */
#pragma once

#include <stdint.h>

#define H3_DEVICES 0x01c00000U
#define H3_DEVICES_BYTES 0x100000U
#define H3_SYSCON_EMAC 0x01c00030U
#define H3_MMC 0x01c0f000U
#define H3_FUSES 0x01c14000U
#define H3_CLOCKS 0x01c20000U
#define H3_PINS 0x01c20800U
#define H3_TIMERS 0x01c20c00U
#define H3_THERMAL 0x01c25000U
#define H3_UART(n) (0x01c28000U + 0x400U * (n))
#define H3_EMAC 0x01c30000U
#define H3_GIC_DISTRIBUTOR 0x01c81000U
#define H3_GIC_INTERFACE 0x01c82000U

#define H3_UART_INTERRUPT(n) (32U + (n))
#define H3_EMAC_INTERRUPT 114U

enum h3_unit {
	UNIT_UART0,
	UNIT_UART1,
	UNIT_UART2,
	UNIT_UART3,
	UNIT_MMC,
	UNIT_EMAC,
	UNIT_PHY,
	UNIT_THERMAL
};

/* Whatever state U-Boot left it in, the unit ends up clocked, freshly reset and on its pins. */
void h3_power(enum h3_unit unit);
