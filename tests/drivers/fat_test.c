/* The FAT reader, on volumes that mtools makes and edits, and on damaged ones. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

#include "drivers/sd/fat.h"
#include "drivers/sd/partitions.h"

#define START 63U /* the volume's first sector, which as on old cards is not a page's */
#define FILE_BYTES 70001U

static FILE *card;
static struct fat fat;
static char wanted[FILE_BYTES], got[FILE_BYTES];
static unsigned damage; /* bytes to change at random in each page that is read */

static const char *read_page(uint32_t sector, void *page)
{
	if (pread(fileno(card), page, PAGE_BYTES, (off_t)sector * 512) != PAGE_BYTES)
		return "past the end";
	for (unsigned i = 0; i < damage; i++)
		((char *)page)[random() % PAGE_BYTES] = (char)random();
	return NULL;
}

static void mtools(const char *tool, const char *words, const void *input, size_t size)
{
	char command[200];
	snprintf(command, sizeof command, "%s -i /dev/fd/%d@@%u %s", tool, fileno(card),
		 START * 512, words);
	FILE *pipe = popen(command, "w"); /* NOLINT(cert-env33-c) */
	assert_true(pipe && fwrite(input, 1, size, pipe) == size && pclose(pipe) == 0);
}

/* The file comes after many others, and fills the holes that every second one leaves. */
static void make_card(const char *format, uint8_t type)
{
	struct partition_table table = { .partitions[1] = { .type = type, .first = START },
					 .signature = PARTITION_SIGNATURE };
	if (card)
		fclose(card);
	card = tmpfile();
	assert_true(!ftruncate(fileno(card), 48 << 20) &&
		    pwrite(fileno(card), &table, sizeof table, 0) == sizeof table);
	for (size_t i = 0; i < sizeof wanted; i++)
		wanted[i] = (char)(i * 2654435761U >> 11);
	mtools("mformat", format, "", 0);
	for (int i = 0; i < 12; i++) {
		char words[64];
		snprintf(words, sizeof words, "- ::._warpcube.txt.%d.%d", i, i % 2);
		mtools("mcopy", words, wanted + 1, 3000);
	}
	mtools("mdel", "'::*.1'", "", 0);
	mtools("mcopy", "- ::WarpCube.txt", wanted, sizeof wanted);
	fat.read_page = read_page;
}

static bool holds_the_file(void)
{
	struct fat_file file;
	memset(got, 0, sizeof got);
	return !fat_open(&fat) && !fat_find(&fat, "warpcube.txt", &file) &&
	       file.size == FILE_BYTES && !fat_read(&fat, file, got) &&
	       !memcmp(got, wanted, sizeof got);
}

/* As if the file had kept the short name of an editor's temporary one. */
static void spoil_short_name(void)
{
	static char start[1 << 20];
	assert_int_equal(pread(fileno(card), start, sizeof start, 0), sizeof start);
	char *name = memmem(start, sizeof start, "WARPCUBETXT", 11);
	assert_true(name && pwrite(fileno(card), "WARPCU~1", 8, name - start) == 8);
}

static void both_kinds_of_volume_are_read(void **state)
{
	struct fat_file file;
	(void)state;
	for (int wide = 0; wide < 2; wide++) {
		make_card(wide ? "-F -c1 -T90000 -h64 -s32 ::" : "-c4 -T60000 -h64 -s32 ::",
			  wide ? 0x0c : 0x06);
		assert_true(holds_the_file() && fat.is_fat32 == wide);
		assert_true(!fat_find(&fat, "warpcube.tx", &file) && !file.size);
		spoil_short_name();
		assert_true(holds_the_file());
	}
}

static void damage_gives_an_error_or_other_bytes_but_never_a_hang(void **state)
{
	unsigned failures = 0;
	(void)state;
	srandom(1);
	for (unsigned round = 0; round < 2000; round++) {
		damage = 1 + round % 200;
		failures += !holds_the_file();
	}
	damage = 0;
	assert_true(failures > 1000 && holds_the_file());
}

static void other_cards_are_refused(void **state)
{
	(void)state;
	make_card("-c8 -T16000 -h64 -s32 ::", 0x06);
	assert_non_null(strstr(fat_open(&fat), "FAT12"));
	assert_int_equal(pwrite(fileno(card), "", 1, 510), 1);
	assert_non_null(strstr(fat_open(&fat), "no FAT partition"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(both_kinds_of_volume_are_read),
		cmocka_unit_test(damage_gives_an_error_or_other_bytes_but_never_a_hang),
		cmocka_unit_test(other_cards_are_refused),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
