/* An SD host controller, which each chip's driver implements. It knows the bus, and
 * drivers/sd/card.c knows the card. Calls that return a text return NULL, or what is wrong.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define SECTOR_BYTES 512U

/* A command is its number and these flags, which are the H3's own bits for them. */
#define COMMAND_NUMBER 0x3fU
#define HAS_RESPONSE 0x040U
#define RESPONSE_IS_LONG 0x080U
#define RESPONSE_HAS_CRC 0x100U
#define WAKE_CARD 0x8000U /* first gives the clock cycles that a card needs to start */

#define RESPONSE_UNCHECKED HAS_RESPONSE
#define RESPONSE_SHORT (HAS_RESPONSE | RESPONSE_HAS_CRC)
#define RESPONSE_LONG (RESPONSE_SHORT | RESPONSE_IS_LONG)

const char *sd_host_start(void);   /* one data line at 400 kHz */
const char *sd_host_go_fast(void); /* four at 25 MHz */

const char *sd_host_command(uint32_t command, uint32_t argument);
uint32_t sd_host_response(uint32_t word); /* of the last command; word 0 has the lowest bits */
bool sd_host_card_is_busy(void);

/* Begins a command that moves a page, and the one that stops it. The page must be left alone until
 * sd_host_page_moved has returned true; it sets the error then. */
void sd_host_move_page(uint32_t command, uint32_t argument, void *page, bool write);
bool sd_host_page_moved(const char **error);
