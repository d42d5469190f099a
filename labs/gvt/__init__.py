"""The lab on GVT and fossil collection."""
from labs.grader.lab import Lab, Run, Task, Unit

FILES = ["kernel/timewarp/fossil.c", "kernel/cluster/gvt.c", "kernel/cluster/wave.c"]

LAB = Lab("GVT and fossil collection", FILES, [
    Task("fossil collection", [
        Unit("fossil_boundary", 8, "exactly the events before GVT commit"),
        Unit("fossil_memory", 6, "all that could have undone them is freed"),
        Unit("fossil_output", 6, "their output is released, in the order of printing"),
        Unit("fossil_counts", 4, "they are counted"),
        Unit("fossil_unusual", 3, "a stop becomes real, and a base outlives its commit"),
    ]),
    Task("counting packets", [
        Unit("count_sent", 5, "a packet counts in its sender's colour, at its send instant"),
        Unit("count_received", 5, "and is counted off in the colour that it was sent in"),
    ]),
    Task("replying to a wave", [
        Unit("reply_colour", 7, "a new round changes the colour, and a repeated request does not"),
        Unit("reply_lowest", 6, "the reply allows for what is pending and what was sent"),
        Unit("reply_hidden", 6, "and for work that is in no queue"),
        Unit("reply_children", 6, "a subtree replies as one"),
    ]),
    Task("the verdict", [
        Unit("verdict", 6, "GVT moves only when the old colour's packets have all arrived"),
    ]),
    Task("the whole cube", [
        Run("run_audit", 9, "GVT never passes anything on 8 nodes",
            "phold --nodes 8 -p count=32 -p each=2 -p remote=0.9 --until 60",
            ["rolled_back", "forwarded"]),
        Run("run_output", 8, "only committed output appears, in order",
            "tests/models/diary.c --nodes 5 --until 150", ["rolled_back"]),
        Run("run_small", 7, "a long run fits in little memory",
            "phold --nodes 3 -p count=48 -p each=4 -p remote=0.3 --until 150 --memory 256K "
            "--swap 0", ["rolled_back"]),
        Run("run_flood", 8, "GVT waits for messages that are sent back",
            "tests/models/flood.c -p count=1500 -p burst=20 -p delay=10 -p work=10 -p every=100 "
            "--memory 256K --swap 0", ["cancelbacks"]),
    ]),
])
