"""The lab on traps."""
from labs.grader.boot import Boot, BootedRun
from labs.grader.lab import Lab, Task

LAB = Lab("Traps", ["kernel/arm/vectors.S", "kernel/arm/trap.c"], [
    Task("into user mode and back", [
        Boot("enter_arm", 12, "a model runs without privilege, and the kernel survives it"),
        Boot("enter_thumb", 4, "so does one that starts in Thumb code"),
        Boot("system_call", 4, "the system call reaches its function, with its arguments"),
    ]),
    Task("a trap and its cause", [
        Boot("undefined", 10, "an undefined instruction ends the run, at its own address"),
        Boot("stray_call", 4, "so does any other svc"),
        Boot("bad_jump", 6, "a jump to what may not be executed is told from a breakpoint"),
    ], after="enter_arm"),
    Task("page faults", [
        Boot("bad_access", 6, "a bad read or write ends the run, with its address"),
        Boot("page_fault", 10, "after a page fault the model goes on, with every register intact"),
        Boot("fault_abandons", 4, "the fault handler can abandon the run"),
        Boot("zero_fill", 6, "the model and the kernel may both touch a fresh page"),
    ], after="enter_arm"),
    Task("pre-emption", [
        Boot("tick_resumes", 10, "a model cannot tell that ticks have interrupted it"),
        Boot("tick_abandons", 6, "a tick can take the processor from a model that loops"),
        Boot("other_interrupt", 4, "another interrupt is served, and is no tick"),
    ], after="enter_arm"),
    Task("the whole cube", [
        BootedRun("run_pages", 7, "large states roll back by their page faults",
                  "tests/models/paging.c -p kib=64 -p touch=2 --until 30",
                  ["state_bytes_saved", "rolled_back"], "--nodes 2 --save pages --balance off"),
        BootedRun("run_doubles", 7, "long events keep their doubles through faults and ticks",
                  "tests/models/live_registers.c --until 3", ["state_bytes_saved"],
                  "--nodes 1 --save pages"),
    ], after="zero_fill"),
], metal=True)
