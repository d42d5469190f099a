/* A node's links: rings to the other cores of its board, and cables to the same core of other
 * boards. Core 0 owns the wires under those cables, and runs discovery on them.
 */
#pragma once

#include "boot/cores/card.h"
#include "boot/standalone/discovery.h"

/* On core 0 */

void links_start(const struct card *card);
const struct discovery *links_discovery(void);
void links_await(void);              /* returns when every board is ready */
void links_serve(void);              /* moves frames between the wires and the cores' queues */
void links_stay_in_touch(void);      /* does that, and says hello; it never writes to the console */
void links_tell(uint64_t now);       /* says on the console what is wrong anywhere in the cube */
void links_end(const char *failure); /* this board has finished, or with a text has failed */

/* On every core */

struct link *links_add_cable(uint32_t node, uint32_t neighbour);

/* Before a sleep: sends what is due. Returns when the sleep must end. */
uint64_t links_rest(uint64_t deadline, bool finished);
bool links_have_frames(void); /* whether a cable has a frame to take, or has room again */

void links_configure(const struct settings *settings); /* before the first cable is added */
