"""The lab on the link driver and routing."""
from labs.grader.lab import Lab, Run, Task, Unit

LAB = Lab("Links and routing", ["net/shm/ring.c", "net/cube.c", "net/route.c"], [
    Task("the link driver", [
        Unit("ring_order", 4, "bytes come out as they went in"),
        Unit("ring_full", 5, "a full ring takes no more, and says that its writer starves"),
        Unit("ring_wrap", 6, "the bytes and the counters wrap"),
        Unit("ring_publish", 5, "a counter moves only after the copy"),
    ]),
    Task("the shape of the cube", [
        Unit("cube_paths", 8, "every path is shortest, and avoids the missing corners"),
        Unit("cube_tree", 7, "the spanning tree reaches each node once"),
    ]),
    Task("sending, by priority", [
        Unit("send_whole", 6, "each packet leaves once, whole, on the right link"),
        Unit("send_order", 8, "antimessages, then control packets, then messages by time"),
        Unit("send_overtake", 6, "an antimessage overtakes the backlog of a full link"),
        Unit("send_memory", 5, "a packet with nowhere to wait is refused, and nothing leaks"),
    ]),
    Task("receiving and forwarding", [
        Unit("receive_pieces", 8, "packets are put together from any pieces"),
        Unit("forward_order", 6, "priority holds at a node on the way"),
        Unit("forward_memory", 6, "a node with no memory still reads its links"),
    ]),
    Task("the whole cube", [
        Run("run_cube", 7, "a model runs on 8 simulated nodes",
            "phold --nodes 8 -p count=64 -p each=4 -p remote=0.9 --until 10",
            ["forwarded", "antimessages"]),
        Run("run_corners", 7, "large messages cross a cube with missing corners",
            "tests/models/random.c --nodes 11 -p small=30 -p huge=1 -p notes=3 -p hops=300",
            ["forwarded", "rolled_back"]),
        Run("run_rings", 6, "three processes talk through your rings",
            "phold --on native --nodes 3 --memory 16M -p count=96 -p remote=0.9 --until 5",
            ["forwarded"]),
    ], after="ring_wrap"),
])
