/* The H3's controller for the SD slot. It knows the bus, and drivers/sd/card.c knows the card.
 * Calls that return a text return NULL, or what is wrong.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define SECTOR_BYTES 512U

/* Added to a command's number. */
#define ANSWER_UNCHECKED 0x040U
#define ANSWER_SHORT 0x140U
#define ANSWER_LONG 0x1c0U
#define WAKE_CARD 0x8000U /* first gives the clock cycles that a card needs to start */

const char *mmc_start(void);   /* one data line at 400 kHz */
const char *mmc_go_fast(void); /* four at 25 MHz */

const char *mmc_command(uint32_t command, uint32_t argument);
uint32_t mmc_answer(uint32_t word); /* of the last command; word 0 has the lowest bits */
bool mmc_card_is_busy(void);

/* Begins a command that moves a page, and the one that stops it. The page must be left alone until
 * mmc_page_moved has returned true; it sets the error then. */
void mmc_move_page(uint32_t command, uint32_t argument, void *page, bool write);
bool mmc_page_moved(const char **error);
