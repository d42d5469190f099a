/* The Generic Interrupt Controller, version 2. Devices trigger by level, and interrupt core 0. */
#pragma once

#include <stdint.h>

#define GIC_VIRTUAL_TIMER 27U /* the interrupt of the processor's own timer */

/* On each core: starts its own interface, with its own interrupts off. */
void gic_join(volatile uint32_t *distributor, volatile uint32_t *interface);
/* Then on core 0 alone: starts the distributor, with every device's interrupt off. */
void gic_start(void);

/* The handler must make its device lower the interrupt. */
void gic_attach(uint32_t interrupt, void (*handler)(void *device), void *device);

/* Raises one of the software-generated interrupts, 0 to 15, on that core. */
void gic_interrupt_core(uint32_t core, uint32_t interrupt);

/* Calls handlers until no interrupt is pending. */
void gic_serve(void);
