/* Life's pattern reader, on damaged files: it says why it refuses one, and if it accepts one,
 * every run lies in the box that it reports. The model paints by that box.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "apps/life/rle.h"

static const char sample[] = "#CXRLE Pos=-1,2\r\n#r 23/3\nx = 9, y = 5, rule = B36/S23H:T30,20\n"
			     "3b2o$2o1000000000bo3$\n12bo2b3o!";
static const char symbols[] = "0129bo$!#\r\n ,=/:.AB\xc2\xff";
static struct pattern measured;

static void check_run(uint32_t x, uint32_t y, uint32_t length)
{
	assert_in_range(x, measured.left, RLE_SIDE_MAX);
	assert_in_range((uint64_t)x + length, x + 1, (uint64_t)measured.left + measured.width);
	assert_in_range(y, measured.top, measured.top + measured.height - 1);
}

static void damage_is_refused_or_measured(void **state)
{
	unsigned accepted = 0, refused = 0;
	struct pattern again;

	(void)state;
	srandom(1);
	for (int round = 0; round < 200000; round++) {
		size_t size = 1 + (size_t)random() % (sizeof sample - 1);
		char *bytes = memcpy(malloc(size), sample, size);
		for (long left = random() % 4; left > 0; left--)
			bytes[(size_t)random() % size] = symbols[(size_t)random() % sizeof symbols];
		if (rle_read(bytes, size, &measured, NULL)) {
			assert_true(rle_read(bytes, size, &again, check_run));
			accepted++;
		} else {
			assert_true(measured.error[0] && measured.line >= 1);
			refused++;
		}
		free(bytes);
	}
	assert_true(accepted > 10000 && refused > 10000);
}

int main(void)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(damage_is_refused_or_measured) };
	return cmocka_run_group_tests(tests, NULL, NULL);
}
