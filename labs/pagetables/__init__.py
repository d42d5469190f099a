"""The lab on page tables."""
from labs.grader.boot import Boot, BootedRun
from labs.grader.lab import Lab, Task

LAB = Lab("Page tables", ["kernel/arm/memory.c", "kernel/arm/mappings.c"], [
    Task("descriptors", [
        Boot("map_page", 8, "a page gets the right descriptors, in an otherwise clear table"),
        Boot("map_range", 7, "a range may have any size, and RAM may lie anywhere"),
        Boot("map_live", 6, "the kernel runs on these tables, and the MMU enforces their rights"),
        Boot("map_barriers", 5, "the MMU never sees a table that is half made"),
        Boot("flush", 5, "a flush leaves nothing stale in the TLB"),
    ]),
    Task("taking rights away", [
        Boot("forbid_writes", 6, "exactly the pages of a range become read-only"),
        Boot("forbid_only_writes", 4, "nothing else about those pages changes"),
        Boot("unmap", 5, "exactly the pages of a range go"),
    ], after="map_live"),
    Task("an object's own tables", [
        Boot("object_map", 7, "the shown object sees its new pages at once, and no other's"),
        Boot("object_switch", 9, "after a switch, nothing of the last object is left"),
        Boot("object_reuse", 5, "a table that changes owner holds none of its old pages"),
    ], after="map_live"),
    Task("write protection as a dirty bit", [
        Boot("object_unmap", 5, "an unmapped page is gone at once"),
        Boot("dirty_pages", 9, "the first write to each page in an event faults, and no other"),
        Boot("break_before_make", 5, "a descriptor is replaced in the order that ARM demands"),
    ], after="map_live"),
    Task("the whole cube", [
        BootedRun("run_pages", 7, "large states roll back by their dirty pages",
                  "tests/models/paging.c -p kib=64 -p touch=2 --until 30",
                  ["state_bytes_saved", "rolled_back"], "--nodes 2 --save pages --balance off"),
        BootedRun("run_swap", 7, "pages leave for the disk, and come back in other frames",
                  "tests/models/paging.c -p count=12 -p kib=128 -p touch=2 -p each=1 --until 15",
                  ["page_ins"], "--nodes 1 --memory 512K"),
    ], after="object_map"),
], metal=True)
