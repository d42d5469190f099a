"""The key to the lab on page tables."""
from labs.teacher.key import Cut, Key, Mistake

MEMORY, MAPPINGS = "kernel/arm/memory.c", "kernel/arm/mappings.c"

KEY = Key([
    Cut(1, MEMORY, "set_page"), Cut(1, MEMORY, "memory_map"), Cut(1, MEMORY, "memory_flush"),
    Cut(2, MEMORY, "clear_bits"), Cut(2, MEMORY, "memory_forbid_writes"),
    Cut(2, MEMORY, "memory_unmap"),
    Cut(3, MAPPINGS, "add_table"), Cut(3, MAPPINGS, "entry_for"), Cut(3, MAPPINGS, "set_entry"),
    Cut(3, MAPPINGS, "show"),
    Cut(4, MAPPINGS, "clear_entry"),
], [
    Mistake("does not clear a new table", ["map_page", "map_barriers"],
            MEMORY, "set_page", r"memset\([^;]*", ""),
    Mistake("maps only the first page of a range, and so loses its own code", ["map_live"],
            MEMORY, "memory_map", r"whole_pages\(bytes\)", "1",
            says=r"(?s)abort mode.*last faults"),
    Mistake("leaves a replaced page in the TLB", ["dirty_pages", "break_before_make"],
            MAPPINGS, "clear_entry", r"tlb_invalidate_page\(\w+\)", ""),
    Mistake("leaves the last object's pages in the TLB", ["object_switch"],
            MAPPINGS, "show", r"invalidate_pages\(\w+\)", "continue"),
])
