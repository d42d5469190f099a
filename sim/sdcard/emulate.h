/* warpcube run --board: the cards that `warpcube image` would write, each in an emulated board. */
#pragma once

#include "sim/cli/options.h"
#include "sim/ports/ports.h"

/* Before the cube starts. Quits if the cards cannot be made. */
void rehearsal_prepare(const struct options *options, struct boot_payload *payload);

/* In a child that was just forked. */
_Noreturn void rehearsal_main(const struct berth *berth, const struct settings *settings);
