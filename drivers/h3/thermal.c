/* Starts the sensor with the calibration that the factory burnt into the chip's fuses, and reads
 * it.
 */
#include "drivers/h3/thermal.h"

#include "drivers/bus.h"
#include "drivers/h3/chip.h"

enum {
	MODULE_CLOCK = H3_CLOCKS + 0x74,
	FUSE_CONTROL = H3_FUSES + 0x40,
	FUSE_VALUE = H3_FUSES + 0x60,
	CONVERTER = H3_THERMAL + 0x00,
	SENSOR = H3_THERMAL + 0x40,
	PERIOD = H3_THERMAL + 0x44,
	FILTER = H3_THERMAL + 0x70,
	CALIBRATION = H3_THERMAL + 0x74,
	READING = H3_THERMAL + 0x80,
};

#define CLOCK_24_MHZ 0x80000000U
#define FUSE_KEY 0xac00U
#define FUSE_READ 0x2U
#define CALIBRATION_FUSE 0x34U
#define TWELVE_BITS 0xfffU
#define ACQUIRE_20_MICROSECONDS 479U
#define SENSOR_ON 1U
#define QUARTER_SECOND (365U << 12)
#define ON_READING 0x100U /* as Linux has it; the GIC does not pass this interrupt on */
#define MEAN_OF_FOUR 0x5U

/* The fuses also appear as memory, but on the H3 that is wrong until they have been read so. */
static uint32_t read_fuse(uint32_t offset)
{
	bus_write(FUSE_CONTROL, offset << 16 | FUSE_KEY | FUSE_READ);
	bool done = bus_await_clear(FUSE_CONTROL, FUSE_READ, 250 * MILLISECONDS);
	uint32_t value = done ? bus_read(FUSE_VALUE) : 0;
	bus_write(FUSE_CONTROL, 0);
	return value;
}

void thermal_start(void)
{
	h3_power(UNIT_THERMAL);
	bus_write(MODULE_CLOCK, CLOCK_24_MHZ);
	uint32_t calibration = read_fuse(CALIBRATION_FUSE) & TWELVE_BITS;
	if (calibration)
		bus_change(CALIBRATION, TWELVE_BITS, calibration);
	bus_write(FILTER, MEAN_OF_FOUR);
	bus_write(PERIOD, QUARTER_SECOND | ON_READING);
	bus_write(CONVERTER, ACQUIRE_20_MICROSECONDS);
	bus_write(SENSOR, ACQUIRE_20_MICROSECONDS << 16 | SENSOR_ON);
}

int32_t thermal_read(void)
{
	int32_t reading = (int32_t)(bus_read(READING) & TWELVE_BITS);
	return reading ? 217000 - reading * 1211 / 10 : 0;
}
