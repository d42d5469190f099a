/* The map of the chip in a Raspberry Pi 2B, 3B or Zero 2 W. Its devices lie among the model's
 * addresses, so the kernel maps them elsewhere, and the drivers use these virtual addresses.
 */
#pragma once

#define PI_DEVICES_PHYSICAL 0x3f000000U
#define PI_DEVICES 0x08000000U
#define PI_DEVICES_BYTES 0x400000U
#define PI_SYSTEM_TIMER (PI_DEVICES + 0x3000)
#define PI_INTERRUPTS (PI_DEVICES + 0xb200)
#define PI_MAILBOX (PI_DEVICES + 0xb880)
#define PI_PINS (PI_DEVICES + 0x200000)
#define PI_UART (PI_DEVICES + 0x201000)
#define PI_SDHCI (PI_DEVICES + 0x300000)

/* The block that belongs to the four cores: their timers' interrupts, and their mailboxes. */
#define PI_LOCAL_PHYSICAL 0x40000000U
#define PI_LOCAL 0x09000000U

#define PI_UART_INTERRUPT 57U
