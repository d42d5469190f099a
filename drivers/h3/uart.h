/* The H3's UARTs: 16550s in DesignWare's version, with a ring of bytes each way. */
#pragma once

#include "net/reliable/wire.h"
#include "net/shm/ring.h"

#define UART_BAUD_MAX 1500000U /* a sixteenth of its 24 MHz clock */

struct uart {
	struct wire wire; /* a stream */
	uint32_t base;
	uint32_t wanted;   /* the interrupts that are enabled */
	uint32_t overruns; /* how often received bytes were lost for want of room */
	struct ring in, out;
};

/* The speed that it really has when asked for this one: UART_BAUD_MAX over a whole number. */
uint32_t uart_true_baud(uint32_t baud);

/* 8 bits, no parity, one stop bit. Returns NULL, or what is wrong. */
const char *uart_start(struct uart *zeroed, uint32_t number, uint32_t baud);

/* Moves what it can between the rings and the device. This is also the interrupt handler. */
void uart_serve(void *uart);

/* Sends bytes to itself, inside the chip. Returns NULL, or what is wrong. */
const char *uart_test(struct uart *uart);
