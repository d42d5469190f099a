"""The key to the lab on the pager."""
from labs.pager import FILES
from labs.teacher.key import Cut, Key, Mistake

PAGER, HINTS, PREFETCH = FILES

KEY = Key([
    Cut(1, PAGER, "vm_expect"), Cut(1, PAGER, "vm_passed"),
    Cut(2, PAGER, "next_use"), Cut(2, PAGER, "furthest_space"), Cut(2, PAGER, "choose_victims"),
    Cut(3, HINTS, "pager_hints_note"), Cut(3, HINTS, "survey"),
    Cut(4, PREFETCH, "learn_working_set"), Cut(4, PREFETCH, "vm_prefetch"),
], [
    Mistake("evicts what is needed soonest", ["victim_furthest", "run_against_lru"],
            PAGER, "furthest_space", r"> next_use", "< next_use"),
    Mistake("keeps objects that have nothing pending", ["victim_furthest"],
            PAGER, "next_use", r"UINT64_MAX", "0"),
    Mistake("prefetches all that the last event touched", ["prefetch"],
            PREFETCH, "vm_prefetch", r"space->working_set", "0xffff"),
])
