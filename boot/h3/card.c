/* U-Boot has checked the kernel, whose name says which boot payload belongs with it. */
#include <stdlib.h>
#include <string.h>

#include "boot/h3/h3.h"
#include "boot/standalone/card_text.h"
#include "kernel/abi/map.h"
#include "kernel/arm/memory.h"

#define TEXT_ROOM (2 * CARD_TEXT_MAX + PAGE_BYTES)

static _Noreturn void refuse(const char *text)
{
	h3_say("%s", text);
	port_halt();
}

void h3_read_card(struct loaded *loaded, const struct card_ticket *ticket)
{
	uint32_t size = ticket->payload_size;
	uint32_t room = (size + CARD_PAYLOAD_GROWTH + TEXT_ROOM) & -PAGE_BYTES;
	loaded->build = (const char *)CARD_KERNEL - CARD_NAME_BYTES + strlen(CARD_NAME_START);
	loaded->free_ram = CARD_PAYLOAD + room;
	if (size < sizeof(struct boot_payload) ||
	    size > MAP_MODEL_SIZE + MAP_INPUTS_SIZE + PAGE_BYTES)
		refuse("the card has no " CARD_PAYLOAD_FILE ": write the image to it again");
	loaded->payload = memory_map_ram(CARD_PAYLOAD, room, KERNEL_DATA);
	if (card_digest(loaded->payload, size) != strtoul(loaded->build + 9, NULL, 16))
		refuse(CARD_PAYLOAD_FILE " is damaged, or from another build than " CARD_KERNEL_FILE
					 ": write the image to the card again");

	char *text = (char *)loaded->payload + room - TEXT_ROOM;
	memset((char *)loaded->payload + size, 0, room - size);
	if (!ticket->text_size)
		refuse(CARD_TEXT_FILE " is missing from the card, or empty");
	if (ticket->text_size >= CARD_TEXT_MAX ||
	    !card_text_decode(text, (const void *)CARD_TEXT, ticket->text_size))
		refuse(CARD_TEXT_FILE " is too long, or is not text: save it as plain text");
	loaded->options = card_options_of(loaded->payload, 0);
	if (!card_options_read(&loaded->options, text))
		refuse(loaded->options.error);
	if (!loaded->payload->model_size && !loaded->options.self_test)
		refuse(CARD_TEXT_FILE ": self-test must be on, as this card holds no model");
	card_options_apply(&loaded->options, loaded->payload);
}
