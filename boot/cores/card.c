/* Checks the card's boot payload, and applies its text file. The kernel carries the name of its
 * build, which says which boot payload belongs with it.
 */
#include "boot/cores/card.h"

#include <stdlib.h>
#include <string.h>

#include "boot/cores/chip.h"
#include "boot/cores/console.h"
#include "boot/standalone/card_text.h"
#include "kernel/abi/map.h"
#include "kernel/arm/memory.h"

static uint32_t mapped_bytes;

static _Noreturn void refuse(const char *text)
{
	console_say("%s", text);
	port_halt();
}

static struct boot_payload *map_payload(const struct card_files *files)
{
	if (files->payload_size < sizeof(struct boot_payload) ||
	    files->payload_size > CARD_PAYLOAD_MAX)
		refuse("the card has no " CARD_PAYLOAD_FILE ": write the image to it again");
	mapped_bytes = files->payload_size + CARD_PAYLOAD_GROWTH;
	struct boot_payload *payload = memory_map_ram(CARD_PAYLOAD, mapped_bytes, KERNEL_DATA);
	if (card_digest(payload, files->payload_size) != strtoul(files->build + 9, NULL, 16))
		refuse(CARD_PAYLOAD_FILE
		       " is damaged, or from another build than the kernel: write "
		       "the image to the card again");
	return payload;
}

static void read_text(struct card_options *options, uint32_t size)
{
	static char text[2 * CARD_TEXT_MAX + 1]; /* the options' parameters point into it */
	if (!size)
		refuse(CARD_TEXT_FILE " is missing from the card, or empty");
	const void *bytes = memory_map_ram(CARD_TEXT, CARD_TEXT_MAX, KERNEL_CONSTANTS);
	if (size >= CARD_TEXT_MAX || !card_text_decode(text, bytes, size))
		refuse(CARD_TEXT_FILE " is too long, or is not text: save it as plain text");
	if (!card_options_read(options, text))
		refuse(options->error);
}

void card_read(struct card *card)
{
	struct card_files files;
	const char *error = chip_load_card(&files);
	if (error)
		fatal("the card cannot be read: %s", error);
	struct boot_payload *payload = map_payload(&files);
	*card = (struct card){ card_options_of(payload, 0), files.build, payload };
	read_text(&card->options, files.text_size);

	if (card->options.self_test && payload->size < files.payload_size) {
		card->payload = (void *)((char *)payload + payload->size);
		return;
	}
	if (card->options.self_test)
		refuse(CARD_TEXT_FILE ": self-test must be off, as this card does not hold one");
	if (!payload->model_size)
		refuse(CARD_TEXT_FILE ": self-test must be on, as this card holds no model");
	memset((char *)payload + payload->size, 0, mapped_bytes - payload->size);
	card_options_apply(&card->options, payload);
	payload->size = payload->input_block + payload->input_block_size;
}

void card_unmap(void)
{
	memory_unmap(CARD_PAYLOAD, mapped_bytes);
	memory_flush();
}
