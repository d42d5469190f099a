"""Prints a file of the kernel with bugs planted in it. Each sleeps unless $MUTATION names it."""
import sys
from pathlib import Path

# The file, the expression that is there, and the one that takes its place.
MUTATIONS = {
    "GVT ignores packets in flight": (
        "kernel/cluster/gvt.c", "cube->in_flight == 0", "true"),
    "GVT ignores the new colour's sends": (
        "kernel/cluster/gvt.c", "earlier_of(mattern->first_send, lowest)", "lowest"),
    "annihilation ignores the serial": (
        "kernel/timewarp/antimessage.c", "a->serial == b->serial", "true"),
    "annihilation undoes nothing": (
        "kernel/timewarp/antimessage.c", "positive_has_run(object, &anti->message)", "false"),
    "lazy cancellation ignores bytes": (
        "kernel/timewarp/lazy.c", "memcmp(a + 1, b + 1, a->size)", "0"),
    "lazy cancellation never comes": (
        "kernel/timewarp/lazy.c", "cancel_later(warp, held->sends)", "(void)0"),
    "pages leak": (
        "kernel/vm/space.c", "pool_free_frame(vm->pool, page->frame)", "(void)0"),
    "disk blocks leak": (
        "kernel/vm/swap.c", "vm->blocks_used--", "0"),
}


def mutate(path):
    text = path.read_text()
    for name, (file, right, wrong) in MUTATIONS.items():
        if file != path.as_posix():
            continue
        if right not in text:
            sys.exit(f"{path} no longer has `{right}`: bring {__file__} up to date")
        text = text.replace(right, f'(!strcmp(getenv("MUTATION"), "{name}") ? {wrong} : ({right}))')
    return f'#include <stdlib.h>\n#include <string.h>\n#line 1 "{path}"\n{text}'


if __name__ == "__main__":
    print(mutate(Path(sys.argv[1])), end="")
