"""The lab on cores."""
from labs.grader.boot import Boot, BootedRun
from labs.grader.lab import Lab, Task

PAGING = "tests/models/paging.c -p kib=64 -p touch=2 --until 30"

LAB = Lab("A second core", ["drivers/gic.c", "boot/cores/cores.c", "net/shm/shm.c"], [
    Task("a doorbell", [
        Boot("doorbell", 12, "an interrupt goes to one core, which serves it once", cores=2),
    ]),
    Task("starting a core", [
        Boot("second_core", 14, "core 1 starts in a fresh copy of the kernel", cores=2),
        Boot("four_cores", 9, "so do three, and each hears its own doorbell", cores=4),
        Boot("dead_core", 5, "a core that does not start is fatal, and no hang", cores=2),
    ], after="doorbell"),
    Task("sleeping without a lost wake-up", [
        Boot("link_rings", 8, "a link rings for a sleeper that has news, and for nobody else"),
        Boot("sleep_or_not", 8, "a node waits unless it has news"),
        Boot("race_to_sleep", 11, "a byte that comes at any point of a sleep is noticed"),
        Boot("race_to_wake", 11, "a neighbour that dozes off at any point is woken"),
    ]),
    Task("the whole board", [
        Boot("echo", 8, "two cores pass bytes through full rings, and sleep when stuck", cores=2),
        BootedRun("run_machines", 6, "two machines' nodes share rings, and wake each other",
                  PAGING, ["remote_messages"], "--nodes 2 --balance off"),
        BootedRun("run_pi", 8, "a Raspberry Pi runs a node on each of two cores",
                  PAGING, ["remote_messages"],
                  "--board raspberry-pi --nodes 2 --memory 8M --swap 0 --balance off"),
    ], after="second_core"),
], metal=True)
