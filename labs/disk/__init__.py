"""The lab on the virtio disk."""
from labs.grader.boot import Boot, BootedRun
from labs.grader.lab import Lab, Task

SECTORS = 512
PAGING = "tests/models/paging.c -p count=12 -p kib=128 -p touch=2 -p each=1 --until 15"

LAB = Lab("A disk driver", ["drivers/virtio/virtio.c", "drivers/virtio/block.c"], [
    Task("starting a device", [
        Boot("open_order", 9, "the steps come in the specification's order"),
        Boot("open_refused", 5, "a device that will not do is fatal"),
        Boot("open_disk", 5, "QEMU's disk starts", disk_sectors=SECTORS),
    ]),
    Task("the queue", [
        Boot("ring_offer", 7, "chains are described and offered, as the counts wrap"),
        Boot("ring_announce", 5, "the device is notified when it must be, and only then"),
        Boot("ring_take", 5, "used chains come back in order"),
        Boot("ring_barriers", 9, "neither side can see a count before what it counts"),
    ]),
    Task("reading and writing", [
        Boot("block_read", 9, "a read gives its block", disk_sectors=SECTORS),
        Boot("block_write", 7, "a write changes its block, and no other", disk_sectors=SECTORS),
        Boot("block_error", 5, "a transfer beyond the disk fails", disk_sectors=SECTORS),
        Boot("block_any_order", 9, "32 transfers at once may finish in any order"),
    ], after="open_disk"),
    Task("the interrupt", [
        Boot("interrupt", 9, "a transfer's end wakes the core, once", disk_sectors=SECTORS),
    ], after="block_read"),
    Task("the whole cube", [
        BootedRun("run_swap", 9, "a model that is larger than memory pages through your driver",
                  PAGING, ["page_ins", "page_outs"], "--nodes 1 --memory 512K"),
        BootedRun("run_ethernet", 7, "the same queues carry two nodes' Ethernet, while both page",
                  PAGING, ["page_ins", "remote_messages"],
                  "--nodes 2 --memory 512K --link ethernet --balance off"),
    ], after="interrupt"),
], metal=True)
