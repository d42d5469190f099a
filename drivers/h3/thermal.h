/* The H3's temperature sensor. */
#pragma once

#include <stdint.h>

void thermal_start(void);

/* In thousandths of a degree Celsius, or 0 until it has a reading. It has four in a second. */
int32_t thermal_read(void);
