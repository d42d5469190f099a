/* warpcube run --board: the cards that `warpcube image` would write, each in an emulated board. */
#pragma once

#include "sim/launch/cube.h"

/* Before the cube starts. Quits if the cards cannot be made. */
void emulate_make_cards(const struct options *options, struct boot_payload *payload);

uint32_t emulate_board_nodes(void);
bool emulate_prepare(const struct settings *settings);

/* In a child that was just forked. */
_Noreturn void emulate_board(const struct cube *cube, const struct node_arguments *node);
