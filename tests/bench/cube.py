"""The simulated cube, from 2 to 1,024 nodes. Its runs repeat exactly, so one of each is enough."""
import math
import re

from figures import digits, row, section
from measure import KIB, QUICK, ROOT, run

COSTS = dict(re.findall(r"#define COST_(\w+) (\d+)", (ROOT / "sim/ports/simulated.h").read_text()))


def measure(nodes):
    common = f"--on simulated --nodes {nodes}"
    busy = run("phold", f"{common} -p count={64 * nodes} -p each=4 -p remote=0.25 "
               f"--until {4 if QUICK else 16}")
    idle = run("phold", f"{common} -p count=64 -p each=4 -p remote=0 --window 1e-9 --until 0.3")
    # A window below the lookahead allows no rollback, so only messages are forwarded.
    calm = run("phold", f"{common} -p count=8192 -p each=8 -p remote=1 --window 0.09 "
               "--until 0.3")
    return {
        "efficiency": busy["efficiency"],
        "hops": 1 + calm["forwarded"] / calm["remote_messages"],
        "GVT latency": 1e6 * idle["seconds"] / idle["gvt_rounds"],
        "memory per node": max(node["peak_memory"] for node in busy["nodes"]) / KIB,
        "node time per event": 1e6 * nodes / busy["rate"],
    }


@section("The simulated cube")
def cube():
    """Simulated, not measured: a hop costs {HOP} ns and 1 ns a byte, an event {EVENT} ns, and each
    turn of a node's loop {STEP} ns. The model is PHOLD with 64 objects a node, 4 events each and
    0.25 remote. A row's figure is the share of the events run that commit. Hops are the mean for a
    message to a random other node. GVT latency is the time of a round when every node answers at
    once. Memory is the most that a node held of its `--memory`. The last rows compare the largest
    cube with that of 4 nodes, and their target is the growth of the node count's logarithm."""
    counts = (2, 4, 16) if QUICK else (2, 4, 16, 64, 256, 1024)
    results = {}
    for nodes in counts:
        got = results[nodes] = measure(nodes)
        yield row(f"{nodes:,} nodes", lambda: got["efficiency"], note=lambda:
                  f"{digits(got['hops'])} hops; GVT {digits(got['GVT latency'])} µs; "
                  f"{digits(got['memory per node'])} KiB a node; "
                  f"{digits(got['node time per event'])} µs of a node per event")
    bound = math.log2(counts[-1]) / math.log2(4)
    for key in ("hops", "GVT latency", "memory per node", "node time per event"):
        yield row(f"growth of {key}", lambda: results[counts[-1]][key] / results[4][key],
                  f"≤ {bound:g}")


cube.__doc__ = cube.__doc__.format(**COSTS)
