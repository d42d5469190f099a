/* Each object appends a line to a file of its own, at the times 1 + its index and 1000 + its index.
 */
#include <stdio.h>
#include <warpcube.h>

static void init(void *state)
{
	(void)state;
	tw_send(tw_me(), 1 + tw_index(), 0, NULL, 0);
	tw_send(tw_me(), 1000 + tw_index(), 0, NULL, 0);
}

static void append(void *state)
{
	char name[64];
	(void)state;
	snprintf(name, sizeof name, "%s%u%s", tw_param_text("stem", "f"), (unsigned)tw_index(),
		 tw_param_text("ending", ""));
	FILE *file = fopen(name, "a");
	fprintf(file, "%g\n", tw_now());
	fclose(file);
}

TW_TYPE(writer, int, .init = init, .event = append);

void tw_setup(void)
{
	tw_add_group("writer", "writer", (uint32_t)tw_param("files", 1));
}
