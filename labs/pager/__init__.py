"""The lab on the timestamp pager."""
from labs.grader.lab import Lab, Run, Saving, Task, Unit

FILES = ["kernel/vm/pager.c", "kernel/core/pager_hints.c", "kernel/vm/prefetch.c"]
PAGING = "tests/models/paging.c --save pages"

LAB = Lab("The timestamp pager", FILES, [
    Task("each object's next events", [
        Unit("expect_sorted", 7, "a space knows its pending times, in order, once each"),
        Unit("expect_full", 5, "when there are too many, it keeps the earliest"),
        Unit("passed", 5, "it forgets those that have passed"),
    ]),
    Task("choosing a victim", [
        Unit("victim_furthest", 10, "the object that is needed last goes first"),
        Unit("victim_running", 5, "the running object keeps its pages"),
        Unit("victim_hand", 5, "every object's turn to be compared comes"),
        Unit("victim_history", 7, "old history goes before any object, and new history after"),
        Unit("victim_lru", 3, "--pager lru takes what was used longest ago"),
    ]),
    Task("hints for the pager", [
        Unit("note", 5, "a pending message tells its receiver's space"),
        Unit("survey", 7, "a survey finds those that were never noted"),
    ]),
    Task("prefetching", [
        Unit("working_set", 6, "the working set is the pages that two events in a row touched"),
        Unit("prefetch", 6, "the working set is fetched, and nothing else"),
        Unit("prefetch_modest", 4, "prefetching keeps to its limit, and never evicts"),
    ]),
    Task("the whole cube", [
        Run("run_paged", 8, "a model three times the size of memory gives the right answer",
            f"{PAGING} --nodes 3 -p count=18 -p kib=128 -p touch=1 -p each=2 --until 12 "
            "--memory 256K", ["rolled_back", "page_ins"]),
        Run("run_giant", 5, "so does an object that is larger than memory",
            f"{PAGING} -p count=2 -p each=1 -p kib=400 --until 3 --memory 256K", ["page_ins"]),
        Saving("run_against_lru", 12, "it reads far fewer pages than LRU",
               f"{PAGING} --nodes 1 -p count=256 --until 3 --memory 2M", ["page_ins"],
               "page_ins", 0.65, "--pager lru"),
    ]),
])
