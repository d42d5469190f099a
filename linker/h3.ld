/* Boards with an Allwinner H3. boot/standalone/card.h has the rest of what U-Boot loads. */
IMAGE_START = 0x40200000;
INCLUDE linker/kernel.ld
ASSERT(image_end + 16K + 4M <= 0x40a00000, "the image and its page tables reach CARD_PAYLOAD")
