/* The PL011 UART, as a doorbell: bytes go out, and what comes in only raises an interrupt. */
#pragma once

#include <stdint.h>

void pl011_start(volatile uint32_t *uart);
void pl011_put(volatile uint32_t *uart, uint8_t byte);
void pl011_discard(void *uart); /* the interrupt handler */
