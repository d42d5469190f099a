/* The kernel's check of a batch's results, against each way in which a model could damage one. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

#include "kernel/core/batch.h"
#include "sim/base/host.h"

#define RESULTS 3U
#define OLD_BYTES 256U
#define NEW_BYTES 48U /* that a result holds, besides the part that it keeps */

struct keeping_result {
	struct result head;
	struct message message;
	char bytes[NEW_BYTES];
	struct kept_part kept;
};

static struct keeping_result *results;
static struct event_call calls[RESULTS];
static struct object object = { .packed_size = OLD_BYTES };
static struct batch batch = { .inbox = (char *)calls };

static void sign(uint32_t i)
{
	results[i].head.checksum = 0;
	results[i].head.checksum =
		MAP_INBOX + i * sizeof *calls - sum_chunks(&results[i], sizeof *results);
}

static int lay_out(void **state)
{
	(void)state;
	if (!results)
		results = host_lazy_memory((void *)(uintptr_t)MAP_OUTBOX, MAP_OUTBOX_SIZE);
	if ((uintptr_t)results != MAP_OUTBOX)
		return -1;
	for (uint32_t i = 0; i < RESULTS; i++) {
		calls[i] = (struct event_call){ .at = { 5 }, .flags = CALL_LENDS | CALL_MAY_KEEP };
		batch.entries[i] = (struct batch_entry){ .object = &object, .call = &calls[i] };
		results[i] = (struct keeping_result){
			.head = { .size = sizeof *results,
				  .packed_size = NEW_BYTES + sizeof(struct kept_part),
				  .flags = RESULT_KEEPS },
			.message = { .at = { 6 } },
			.kept = { .from = 32, .to = 16, .size = OLD_BYTES - 32 },
		};
		memset(results[i].bytes, 'n', NEW_BYTES);
		sign(i);
	}
	return 0;
}

static uint32_t count_sound(void)
{
	return batch_count_sound(&batch, RESULTS, RESULTS);
}

static void a_kept_part_goes_between_the_new_bytes(void **state)
{
	_Alignas(16) char old[OLD_BYTES], joined[2 * OLD_BYTES] = { 0 };
	(void)state;
	for (uint32_t i = 0; i < OLD_BYTES; i++)
		old[i] = (char)i;
	assert_int_equal(count_sound(), RESULTS);
	assert_int_equal(result_whole_size(first_result()), NEW_BYTES + OLD_BYTES - 32);
	result_join(first_result(), joined, old);
	assert_memory_equal(joined, results->bytes, 16);
	assert_memory_equal(joined + 16, old + 32, OLD_BYTES - 32);
	assert_memory_equal(joined + OLD_BYTES - 16, results->bytes + 16, NEW_BYTES - 16);
	assert_int_equal(joined[NEW_BYTES + OLD_BYTES - 32], 0);
}

static void a_kept_part_must_lie_within_both_states(void **state)
{
	static const struct kept_part wrong[] = {
		{ 48, 16, OLD_BYTES - 32 },
		{ 0, 16, OLD_BYTES + 16 },
		{ 0, 16, 0 },
		{ 0, NEW_BYTES + 16, 16 },
		{ UINT32_MAX - 15, 16, 32 },
		{ 8, 16, 32 },
		{ 0, 8, 32 },
		{ 32, 16, UINT32_MAX - 15 },
		{ 0, 16, 24 },
	};
	for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++) {
		lay_out(state);
		results[1].kept = wrong[i];
		sign(1);
		assert_int_equal(count_sound(), 1);
	}
}

static void only_a_call_that_allows_it_may_keep(void **state)
{
	(void)state;
	calls[2].flags = CALL_LENDS;
	assert_int_equal(count_sound(), 2);
}

static void a_second_call_keeps_from_the_first_ones_result(void **state)
{
	(void)state;
	calls[1].follows = 1;
	assert_int_equal(count_sound(), 1);
	results[1].kept = (struct kept_part){ 0, 16, results[0].head.packed_size };
	sign(1);
	assert_int_equal(count_sound(), RESULTS);
}

static void a_scribble_is_traced_to_its_result(void **state)
{
	for (uint32_t i = 0; i < RESULTS; i++) {
		lay_out(state);
		results[i].bytes[7]++;
		assert_int_equal(count_sound(), i + 1 < RESULTS ? i : RESULTS);
		assert_int_equal(batch_count_sound(&batch, RESULTS, RESULTS + 1), i);
	}
}

static void a_message_must_be_for_a_later_instant(void **state)
{
	(void)state;
	results[2].message.at = calls[2].at;
	assert_int_equal(count_sound(), 2);
	results[2].message.at.order++;
	assert_int_equal(count_sound(), RESULTS);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(a_kept_part_goes_between_the_new_bytes, lay_out),
		cmocka_unit_test_setup(a_kept_part_must_lie_within_both_states, lay_out),
		cmocka_unit_test_setup(only_a_call_that_allows_it_may_keep, lay_out),
		cmocka_unit_test_setup(a_second_call_keeps_from_the_first_ones_result, lay_out),
		cmocka_unit_test_setup(a_scribble_is_traced_to_its_result, lay_out),
		cmocka_unit_test_setup(a_message_must_be_for_a_later_instant, lay_out),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
