/* Connects the Pi's devices to their pins, whatever the firmware has left there. */
#pragma once

void pins_connect_uart(void); /* the PL011 to GPIO 14 and 15: header pins 8 and 10 */
void pins_connect_card(void); /* the SDHCI controller to the card's slot */
