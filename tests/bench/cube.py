"""The simulated cube, from 4 to 1,024 nodes. Its runs repeat exactly, so one of each is enough."""
import math
import re

from figures import row, section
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
        "hops a message": 1 + calm["forwarded"] / calm["remote_messages"],
        "µs for a GVT round": 1e6 * idle["seconds"] / idle["gvt_rounds"],
        "KiB a node": max(node["peak_memory"] for node in busy["nodes"]) / KIB,
        "µs of a node an event": 1e6 * nodes / busy["rate"],
    }


@section("The simulated cube")
def cube():
    """Simulated, not measured: a hop costs {HOP} ns and 1 ns a byte, an event {EVENT} ns, and each
    turn of a node's loop {STEP} ns. The model is PHOLD with 64 objects a node, 4 events each and
    0.25 remote. The target for growth is that of the node count's logarithm."""
    counts = (4, 16) if QUICK else (4, 64, 1024)
    results = {nodes: measure(nodes) for nodes in counts}
    bound = math.log2(counts[-1]) / math.log2(counts[0])
    for key, smallest in results[counts[0]].items():
        for nodes, got in results.items():
            yield row(f"{key}, {nodes} nodes", lambda: got[key])
        if key != "efficiency":
            yield row(f"{key}, growth", lambda: results[counts[-1]][key] / smallest, f"≤ {bound:g}")


cube.__doc__ = cube.__doc__.format(**COSTS)
