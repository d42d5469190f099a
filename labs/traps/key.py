"""The key to the lab on traps."""
from labs.teacher.key import Cut, Key, Mistake

VECTORS, TRAP = "kernel/arm/vectors.S", "kernel/arm/trap.c"

KEY = Key([
    Cut(1, TRAP, "trap_set_entry"), Cut(1, VECTORS, "vectors"), Cut(1, VECTORS, "model_enter"),
    Cut(1, VECTORS, "supervisor_call"),
    Cut(2, VECTORS, "trap"), Cut(2, VECTORS, "handle"), Cut(2, TRAP, "trap_handle"),
    Cut(2, TRAP, "prefetch_abort"),
    Cut(3, TRAP, "data_abort"),
    Cut(4, TRAP, "interrupt"),
], [
    Mistake("takes every instruction to be 4 bytes long", ["undefined"],
            TRAP, "trap_handle", r"\? 2 : 4", "? 4 : 4"),
    Mistake("saves only half of the floating-point registers", ["page_fault", "tick_resumes"],
            VECTORS, "handle", r"\tv(push|pop)\t\{d16-d31\}\n", "", says="d16 changed"),
    Mistake("never reaches the handler of a paged address, and so faults for ever", ["page_fault"],
            TRAP, "data_abort", r"running_handlers->fault\([^)]*\)", "true",
            says=r"It loops.*\nCore 0 is in .* on data at 0x3b5c0"),
])
