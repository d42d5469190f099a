/* tw_setup damages what the kernel is about to take from it, as -p what= says. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <warpcube.h>

#define SETUP_OUTBOX 0x20000000U

TW_TYPE(idler, int, .init = NULL);

void tw_setup(void)
{
	const char *what = tw_param_text("what", "nothing");
	volatile uint32_t *block = malloc(64); /* the list of objects comes next in the heap */
	tw_send(tw_add("first", "idler"), 1, 0, NULL, 0);
	if (!strcmp(what, "objects"))
		for (size_t i = 0; i < 64 / sizeof *block + 8; i++)
			block[i] = 0x41414141;
	if (!strcmp(what, "message"))
		memset((void *)SETUP_OUTBOX, 0, 16);
}
