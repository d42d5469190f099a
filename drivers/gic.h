/* The Generic Interrupt Controller, version 2, for one processor and level-triggered devices. */
#pragma once

#include <stdint.h>

#define GIC_VIRTUAL_TIMER 27U /* the interrupt of the processor's own timer */

void gic_start(volatile uint32_t *distributor, volatile uint32_t *interface);

/* The handler must make its device lower the interrupt. */
void gic_attach(uint32_t interrupt, void (*handler)(void *device), void *device);

/* Calls handlers until no interrupt is pending. */
void gic_serve(void);
