/* What a board reads at its start, and what it prints. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>
#include <iconv.h>
#include <libfdt.h>
#include <math.h>
#include <stdlib.h>

#include "boot/standalone/card_text.h"
#include "boot/standalone/device_tree.h"
#include "boot/standalone/heat.h"
#include "boot/standalone/terminal.h"
#include "sim/sdcard/text_file.h"

static union {
	struct boot_payload payload;
	char bytes[4096 + 2 * CARD_PAYLOAD_GROWTH];
} block;

static struct card_options options;
static char clean[2 * CARD_TEXT_MAX + 1], shown[1024];

static void pack_defaults(void)
{
	memset(&block, 0, sizeof block);
	block.payload = (struct boot_payload){ .model_size = 1,
					       .input_block = 4096,
					       .input_block_size = sizeof(struct input_block),
					       .settings = { .nodes = 4,
							     .link = LINK_ETHERNET,
							     .memory = 1 << 20,
							     .event_timeout = 1500000000 } };
	memcpy(block.bytes + 4096, &(struct input_block){ .seed = 1, .until = INFINITY },
	       sizeof(struct input_block));
}

static bool reads(const void *bytes, size_t size)
{
	pack_defaults();
	options = card_options_of(&block.payload, 0);
	return card_text_decode(clean, bytes, size) && card_options_read(&options, clean);
}

static void expect_sample(const char *text, const char *encoding)
{
	char bytes[4096], *in = (char *)text, *out = bytes;
	size_t left = strlen(text), room = sizeof bytes;
	iconv_t converter = iconv_open(encoding, "UTF-8");
	assert_int_equal(iconv(converter, &in, &left, &out, &room), 0);
	iconv_close(converter);
	if (!reads(bytes, sizeof bytes - room))
		fail_msg("in %s: %s", encoding, options.error);
	assert_true(options.node == 3 && options.settings.link == LINK_SERIAL &&
		    options.until == 2.5 && options.settings.memory == 64 << 20 &&
		    options.param_count == 1);
	assert_string_equal(options.params[0].key, "Name");
	assert_string_equal(options.params[0].value, "Zoë 🎲");
}

static void the_text_reads_the_same_however_it_was_saved(void **state)
{
	static const char *const encodings[] = { "UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE",
						 "UTF-32BE" };
	static const char *const texts[] = {
		"node = 3\nlink = serial\nuntil = 2.5\nmemory = 64M\nparam Name = Zoë 🎲\n",
		"\ufeffnode=3\r\n\r\nLINK = Serial # é\r\nUntil:\t2.5 \r\nmemory\u00a0= 64 MB\r\n"
		"PARAM Name=\"Zoë 🎲\"\r\n\x1a",
		"# node = 1\rnode 2\r--node=3\r --link serial\runtil \"25e-1\"\rmemory=0.0625g\r"
		"-p Name=old\r-p Name=Zoë 🎲",
	};
	(void)state;
	for (size_t i = 0; i < 15; i++)
		expect_sample(texts[i / 5], encodings[i % 5]);
}

static void mistakes_are_named_with_their_line(void **state)
{
	static const char *const cases[][2] = {
		{ "node = 1\n\nnodse = 2", "line 3: there is no option \"nodse\"" },
		{ "node = 1x", "line 1: node takes" },
		{ "node =", "line 1: node takes" },
		{ "node = 4", "node is 4, but 4 nodes" },
		{ "# node = 1", "node = 0" },
		{ "node=0\nuntil = 2,5", "not \"2,5\"" },
		{ "node=0\nmemory = 64", "a size from 256K" },
		{ "node=0\nlink = memory", "ethernet or serial" },
		{ "node=0\nparam size 5", "param KEY = VALUE" },
		{ "node=0\nparam name = Zo\xeb", "save the file as UTF-8" },
		{ "node=0\nversion = 3", "1 or 2" },
		{ "node=0\ncores = 3", "1, 2 or 4" },
		{ "node=1\ncores = 2", "a multiple of 2" },
		{ "node=0\nnodes = 9", "raise cores" },
	};
	(void)state;
	for (size_t i = 0; i < LENGTH(cases); i++)
		if (reads(cases[i][0], strlen(cases[i][0])) || !strstr(options.error, cases[i][1]))
			fail_msg("%s gave: %s", cases[i][0], options.error);
	assert_false(reads("node = 1\0\0\0", 11));
}

static void draw_word(char word[16], bool is_key)
{
	static const char *const parts[] = { "a",  " ", "#", "\"",   "\\",     "x41", "\n",
					     "\t", ":", "é", "\xff", "\u00a0", "=" };
	*word = '\0';
	for (long left = random() % 5 + is_key; left; left--)
		snprintf(word + strlen(word), 16 - strlen(word), "%s",
			 parts[(size_t)random() % (LENGTH(parts) - is_key)]);
}

static void any_parameter_survives_the_file_and_the_payload(void **state)
{
	(void)state;
	srandom(1);
	for (int round = 0; round < 2000; round++) {
		char key[16], value[16];
		struct buffer text = { 0 };
		draw_word(key, true);
		draw_word(value, false);
		assert_true(reads("node=0\nchaos=7\nwindow=0.1\nuntil=1e-3\nswap=12K", 45));
		options.params[options.param_count++] = (struct card_param){ key, value };
		uint64_t digest = card_options_digest(&options);
		card_options_apply(&options, &block.payload);
		text_file_add(&text, &block.payload, 2, 1);
		if (!reads(text.bytes, text.size))
			fail_msg("%s\n%s", options.error, text.bytes);
		assert_string_equal(options.params[0].key, key);
		assert_string_equal(options.params[0].value, value);
		assert_true(options.node == 2 && options.settings.swap == 12288 &&
			    card_options_digest(&options) == digest);
		options.settings.chaos_seed++;
		assert_true(card_options_digest(&options) != digest);
		buffer_free(&text);
	}
}

static void ram_is_found_in_a_device_tree(void **state)
{
	_Alignas(8) char tree[1024];
	(void)state;
	for (uint32_t cells = 1; cells <= 2; cells++) {
		fdt_create_empty_tree(tree, sizeof tree);
		fdt_setprop_u32(tree, 0, "#address-cells", cells);
		fdt_setprop_u32(tree, 0, "#size-cells", cells);
		int node = fdt_add_subnode(tree, 0, cells == 1 ? "memory" : "memory@40000000");
		fdt_appendprop_addrrange(tree, 0, node, "reg", 0x1000, 0x10);
		fdt_appendprop_addrrange(tree, 0, node, "reg", CARD_RAM, cells << 28);
		node = fdt_add_subnode(tree, 0, "memory-controller");
		fdt_appendprop_addrrange(tree, 0, node, "reg", CARD_RAM, 0x20);
		assert_int_equal(device_tree_ram(tree, CARD_RAM), cells << 28);
		assert_int_equal(device_tree_ram(tree, 0x2000), 0);
	}
	tree[0] = 0;
	assert_int_equal(device_tree_size(tree), 0);
}

static void put(const void *bytes, size_t size)
{
	strncat(shown, bytes, size);
}

static void report(struct terminal *terminal, uint32_t kind, const void *body, uint32_t size)
{
	_Alignas(8) char copy[REPORT_MAX + 1] = "";
	terminal_report(terminal, (struct report_head){ kind, size }, memcpy(copy, body, size));
}

static void reports_become_text(void **state)
{
	static struct terminal terminal = { .put = put, .options = &options };
	struct {
		struct file_report head;
		char rest[8];
	} file = { .rest = "out\0a\033b\n" };
	(void)state;
	assert_true(reads("node=0\np typo=1", 15));
	report(&terminal, REPORT_STDOUT, "one\ntwo", 7);
	report(&terminal, REPORT_FILE, &file, sizeof file);
	report(&terminal, REPORT_STDOUT, "three\n", 6);
	for (int node = 0; node < 2; node++)
		report(&terminal, REPORT_NODE, &(struct node_report){ .counters.events = 21 },
		       sizeof(struct node_report));
	report(&terminal, REPORT_END, &(struct end_report){ .end_time = 7 },
	       sizeof(struct end_report));
	assert_string_equal(
		shown, "one\r\ntwo\r\n"
		       "warpcube: the model writes the file out, from byte 0:\r\na\\x1bb\r\n"
		       "warpcube: output goes on:\r\nthree\r\n"
		       "warpcube: warning: the model never asked for the parameter \"typo\"\r\n"
		       "warpcube: drained, with no event left: time 7, 42 events, "
		       "0 rolled back, 4 nodes, 0.00 s\r\n");
}

/* The first release wrote this. It must mean one node to a board, whatever card it is copied to. */
static void a_file_of_version_1_has_one_core(void **state)
{
	static const char text[] = "node = 3\r\nnodes = 4\r\nbaud = 1152000\r\nversion = 1\r\n";
	(void)state;
	assert_true(reads("node = 4\nnodes = 7\ncores = 4", 28) && card_nodes_here(&options) == 3);
	assert_true(card_text_decode(clean, (const uint8_t *)text, strlen(text)) &&
		    card_options_read(&options, clean));
	assert_true(options.cores == 1 && options.node == 3 && card_nodes_here(&options) == 1);
}

/* A chip that would settle at this temperature with no rest, in air at 30 degrees. */
static double settles_at(struct heat *heat, double flat_out, unsigned *warnings)
{
	double degrees = 30;
	for (uint64_t quarter = 1; quarter < 2000 && !heat->too_hot; quarter++) {
		double busy = 2.0 / (2 + heat->rest);
		degrees += (30 + (flat_out - 30) * busy - degrees) / 100;
		*warnings += !!heat_measured(heat, (int32_t)(degrees * 1000), quarter * 250000000);
	}
	return degrees;
}

static void a_hot_chip_is_slowed_and_then_stopped(void **state)
{
	struct heat cool = { 0 }, hot = { 0 }, burning = { 0 };
	unsigned warnings = 0;
	(void)state;
	assert_true(settles_at(&cool, 75, &warnings) > 74 && !cool.rest && !warnings);
	assert_true(settles_at(&hot, 140, &warnings) < HEAT_SLOW + 3 && warnings == 1);
	heat_measured(&hot, 150000, 1);
	assert_true(!hot.too_hot && !heat_measured(&hot, 0, 2) && !hot.rest);
	settles_at(&burning, 1000, &warnings);
	assert_true(burning.too_hot && strstr(burning.text, "it has stopped"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_text_reads_the_same_however_it_was_saved),
		cmocka_unit_test(mistakes_are_named_with_their_line),
		cmocka_unit_test(any_parameter_survives_the_file_and_the_payload),
		cmocka_unit_test(ram_is_found_in_a_device_tree),
		cmocka_unit_test(reports_become_text),
		cmocka_unit_test(a_file_of_version_1_has_one_core),
		cmocka_unit_test(a_hot_chip_is_slowed_and_then_stopped),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
