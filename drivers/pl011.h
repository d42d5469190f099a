/* The PL011 UART. Each call takes the address of its registers. */
#pragma once

#include <stdint.h>

#include "net/shm/ring.h"

/* 8 bits, no parity, one stop bit, and an interrupt for what comes in. With a clock of 0 hertz, the
 * baud rate stays as the machine set it. */
void pl011_start(uint32_t uart, uint32_t clock_hertz, uint32_t baud);

/* As a doorbell: bytes go out one at a time, and what comes in only raises an interrupt. */
void pl011_put(uint32_t uart, uint8_t byte);
void pl011_discard(uint32_t uart);

/* As a console: moves what it can between the rings and the device. Call it after writing to the
 * ring, and on every interrupt. */
void pl011_serve(uint32_t uart, struct ring *in, struct ring *out);
