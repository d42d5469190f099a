/* The Raspberry Pi. Its RAM starts at 0, and boot/start.S moves the image to 2 MiB and maps it here,
 * so that the addresses of boot/standalone/card.h hold as they do on the H3. */
IMAGE_START = 0x40200000;
INCLUDE linker/kernel.ld
ASSERT(image_end + 16K + 4M <= 0x40a00000, "the image and its page tables reach CARD_PAYLOAD")
ASSERT(loaded_bytes <= 900K, "the image, where it is loaded, reaches CARD_TICKET")
