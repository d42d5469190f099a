"""The lab on null messages."""
from labs.grader.lab import Lab, Run, Saving, Task, Unit

PHOLD = "phold --sync conservative -p promise=1 -p count=32 -p each=4 -p remote=0.7 --until 10"
# With few events, a node's next send is often caused by a message that has yet to come.
SPARSE = "phold --sync conservative -p promise=1 -p count=10 -p each=1 -p remote=0.7 --until 40"

LAB = Lab("Null messages", ["kernel/conservative/null.c"], [
    Task("entry clocks", [
        Unit("clock_least", 8, "an entry clock is the least time among the upstream nodes"),
        Unit("clock_bound", 6, "and never below the lower bound"),
    ]),
    Task("lookahead", [
        Unit("ahead", 8, "all is safe until just before the earliest arrival"),
        Unit("ahead_none", 6, "no lookahead makes nothing more safe"),
    ]),
    Task("believing a promise", [
        Unit("believe", 8, "a null message raises its channel's time"),
        Unit("believe_late", 10, "but only once all that was sent before it has come"),
        Unit("believe_wrap", 3, "serial numbers may wrap"),
    ]),
    Task("making a promise", [
        Unit("promise", 10, "a promise allows for pending events and for the upstream nodes"),
        Unit("promise_once", 5, "only a promise that has risen is sent"),
        Unit("promise_limits", 6, "it heeds alarms, covers whole steps, and ends with the run"),
    ]),
    Task("the whole cube", [
        Run("run_phold", 10, "PHOLD on 5 nodes, over links that reorder",
            f"{SPARSE} --nodes 5", ["null_messages"]),
        Run("run_queues", 10, "a closed network of processes",
            "queues --sync conservative --nodes 4 -p network=closed -p duration=200",
            ["null_messages"]),
        Saving("run_lookahead", 10, "more lookahead takes fewer null messages",
               f"{PHOLD} -p lookahead=0.5", ["null_messages"],
               "null_messages", 0.3, "-p lookahead=0.002"),
    ]),
])
