"""How fast events run."""
from figures import digits, ratio, row, section
from measure import BOTH, MIB, PLATFORM, QUICK, Load, Yardstick, race, work_for

PHOLD = {"local": (1024, 16, 0.1), "remote": (1024, 16, 0.9), "large": (131072, 4, 0.25)}
ENGINES = {
    "booted": ("--on qemu", (0.18, 0.077, 0.19)),
    "native": ("--on native", (0.88, 0.58, 0.38)),
    "sequential": ("--on native --sync sequential", (1.0, 1.0, 1.0)),
    "MPI": ("--on mpi", (0.36, 0.154, 0.38)),
}


def phold_load(name, options, **sizing):
    count, each, remote = PHOLD[name]
    return Load("phold", f"-p count={count} -p each={each} -p remote={remote} --until {{}} "
                + options, **sizing)


@section("PHOLD")
def phold():
    """Committed events a second on 2 nodes, over the yardstick: the same load in a bare native
    loop. `local` is 1,024 objects with 16 events each, of which 0.1 go to a random object; `remote`
    has 0.9; `large` is 131,072 objects with 4 each, and 0.25. The booted target is ROSS's native
    rate on 2 ranks, MPI's twice that, and the native one twice the better of ROSS and ROOT-Sim."""
    for i, (name, shape) in enumerate(PHOLD.items()):
        unit, *results = race(Yardstick(*shape), *(phold_load(name, options, seconds=0.8)
                                                   for options, _ in ENGINES.values()))
        for (engine, (_, targets)), runs in zip(ENGINES.items(), results):
            yield ratio(f"{name}, {engine}", runs, unit, f"≥ {targets[i]}")
        yield row(f"{name}, yardstick in M/s", lambda: unit.median("rate") / 1e6)


@section("Booting")
def boot():
    """The whole command's wall time for `ping`, compiled beforehand."""
    load = Load("ping", "--on qemu --nodes 4")
    load.once()
    runs, = race(load)
    yield row("seconds to boot and run 4 nodes", lambda: runs.median("wall"), "< 1")


@section("Events of 20 µs")
def speedup():
    """The `local` load with `work` set so that an event takes 20 µs on that platform: 2 nodes over
    the sequential engine. The booted runs with work last 4 seconds, as the first GVT waves take
    some 12 ms under QEMU."""
    def share(stats):
        return 100 * stats["gvt_nanoseconds"] / (stats["seconds"] * 1e9 * len(stats["nodes"]))

    for on in BOTH:
        load = phold_load("local", f"--on {on} -p work={work_for('phold', on, 20)}",
                          seconds=4 if on == "qemu" else 0.5)
        two, one, light = race(load, load.plus("--sync sequential"),
                               phold_load("local", f"--on {on}"))
        yield ratio(f"speedup, {PLATFORM[on]}", two, one, "≥ 1.8")
        yield row(f"% of time in GVT, {PLATFORM[on]}", lambda: two.median(share), "< 1")
        yield row(f"the same with no work, {PLATFORM[on]}", lambda: light.median(share))


@section("Many objects")
def scale():
    """PHOLD with 4 events pending for each object and 0.25 remote, on 2 native nodes. Memory is the
    larger node's peak resident size, taken twice."""
    def load(count, until):
        return Load("phold", f"--on native -p count={count} -p each=4 -p remote=0.25 "
                    f"--until {until}")

    count = 100000 if QUICK else 1000000
    many, few = race(load(count, 2), load(count // 10, 2 if QUICK else 10))
    yield row(f"MiB for {count // 1000} thousand objects",
              lambda: many.median("resident") / MIB, "< 1024")
    yield row("memory over that for a tenth as many", lambda: many.over(few, "resident"), "≤ 10",
              lambda: f"against {digits(few.median('resident') / MIB)} MiB")
    yield ratio("cost per event over that for a tenth", few, many, "≤ 2")
    short = phold_load("local", "--on native", seconds=0.2)
    short, long = race(short, short.plus(f"--until {10 * short.length}"), repeats=1)
    yield row("memory of a run ten times as long", lambda: long.over(short, "resident"))


@section("The event queue")
def queue():
    """Cost per event over PHOLD's, natively. 16,384 objects each pass one message to themselves,
    with delays of the named shape."""
    shapes = {"equal": "all times equal", "clusters": "two clusters 1e12 apart",
              "jumps": "a tenth of delays 1e6 longer", "tail": "Pareto delays of shape 0.5",
              "tiny": "times near 1e-9", "huge": "times near 1e15"}
    for engine, options in (("sequential", "--sync sequential"), ("2 nodes", "--nodes 2")):
        common = f"--on native {options} -p count=16384"
        usual, *results = race(
            Load("phold", f"{common} -p each=1 -p remote=0 --until {{}}", seconds=0.2),
            *(Load("delays", f"{common} -p shape={shape} -p rounds={{}}", seconds=0.2)
              for shape in shapes))
        for words, runs in zip(shapes.values(), results):
            yield ratio(f"{words}, {engine}", usual, runs, "≤ 3")
