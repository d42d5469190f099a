"""Models as users write them: against a plain loop, and 2 nodes against one."""
import contextlib
import os
import subprocess
import tempfile

from figures import digits, pace, ratio, row, section
from measure import (BOTH, BUILD, HERE, PLATFORM, QUICK, SECONDS, WARPCUBE, Load, TwoAtOnce,
                     Unmeasured, Yardstick, execute, race, source_of)
from speed import PHOLD

# A label, then the model, its end time and its parameters.
AGAINST_PLAIN = {
    "heap of 64 B": ("heap", 20000, "bytes=64"),
    "heap of 1 KiB": ("heap", 10000, "bytes=1024"),
    "heap of 16 KiB": ("heap", 4000, "bytes=16384"),
    "heap of 64 KiB": ("heap", 2000, "bytes=65536"),
    "heap of 1 MiB": ("heap", 600, "bytes=1048576"),
    "cache": ("cache", 2000, ""),
    "samples": ("samples", 200, ""),
    "logic": ("logic", 1e9, "cycles=200"),
    "sir": ("sir", 1e9, ""),
    "pcs": ("pcs", 170, ""),
}
NO_TARGET_ON_2_NODES = ("samples", "logic")  # one collector; nodes that take turns


class Plain(Load):
    """A model compiled with plain/plain.c in place of Warpcube."""

    def __init__(self, model, until, parameters):
        super().__init__(model, f"{until} {parameters}")
        self.program = BUILD / "bench" / f"plain-{model}"
        execute([os.environ.get("CC", "cc"), "-O2", "-flto", "-w", f"-I{HERE / 'plain'}",
                 HERE / "plain" / "plain.c", source_of(model), "-lm", "-o", self.program])

    def once(self):
        wall = execute([self.program, *self.options.split()])[1]
        return {"wall": wall, "rate": 1 / wall}


@section("Real models against a plain loop")
def plain():
    """Native speed over that of the same source on a plain one-core loop, with a binary heap and
    the host's `malloc`. Whole commands are timed, compiled beforehand. `mm1`, two processes, is in
    customers a second over the `local` yardstick's events."""
    for label, (model, until, parameters) in AGAINST_PLAIN.items():
        options = f"--on native --until {until / 10 if QUICK else until} " + \
            "".join(f"-p {parameter} " for parameter in parameters.split())
        loop, one, two = race(Plain(model, until / 10 if QUICK else until, parameters),
                              Load(model, f"{options} --sync sequential").compiled(),
                              Load(model, options))
        for column, runs, target in (("sequential", one, "≥ 0.5"), ("2 nodes", two, "≥ 0.8")):
            yield row(f"{label}, {column}", lambda: loop.over(runs, "wall"),
                      "" if runs is two and model in NO_TARGET_ON_2_NODES else target, lambda:
                      f"{digits(runs.median('wall'))} s against {digits(loop.median('wall'))}")
    customers = 100000 if QUICK else 1000000
    unit, queue = race(Yardstick(*PHOLD["local"]),
                       Load("mm1", f"--on native --sync sequential -p customers={customers}"))
    yield row("mm1, sequential",
              lambda: customers / queue.median("seconds") / unit.median("rate"), "≥ 0.25")


@section("The library against models made by hand")
def library():
    """The speed of each bundled model over that of the same job done without resources, spawning
    or results. Whole commands are timed, native, compiled beforehand. `epidemic` needs fewer
    events than `sir`, as it sends only the first meeting of each pair."""
    hospital = f"-p wards=64 --until {800 if QUICK else 8000}"
    epidemic = f"-p people={20000 if QUICK else 200000}"
    for model, by_hand, options, own in (
            ("hospital", "hospital_by_hand", hospital, "--warmup 500 --results /dev/null"),
            ("epidemic", "sir", epidemic, "--series /dev/null --every 1")):
        for column, engine in ("sequential", "--sync sequential"), ("2 nodes", "--nodes 2"):
            old, new = race(Load(by_hand, f"--on native {engine} {options}").compiled(),
                            Load(model, f"--on native {engine} {options} {own}").compiled())
            yield row(f"{model}, {column}", lambda: old.over(new, "wall"), "≥ 1", lambda:
                      f"{digits(new.median('wall'))} s against {digits(old.median('wall'))}")


# A label, then the model and its options.
MODELS = {
    "phold": ("phold", "-p work=1000 --until {}"),
    "life": ("life", "r-pentomino.rle -p generations={}"),
    "pucks": ("pucks", "-p side=16 -p duration={}"),
    "network": ("network", "-p side=16 -p packets={}"),
    "ants": ("ants", "-p side=32 -p nests=8 -p pile={}"),
    "command": ("command", "-p levels=4 -p duration={}"),
    "queues": ("queues", "-p network=closed -p stations=256 -p duration={}"),
    "heap of 16 KiB": ("heap", "-p bytes=16384 --until {}"),
    "cache": ("cache", "-p size=2000 --until {}"),
    "samples": ("samples", "--until {}"),
    "logic": ("logic", "-p gates=4000 -p cycles={}"),
    "sir": ("sir", "-p people={}000"),
    "pcs": ("pcs", "-p load=100 --until {}"),
    "mm1": ("mm1", "-p customers={}000"),
    "hospital_by_hand": ("hospital_by_hand", "-p wards=64 --until {}0"),
    "hospital": ("hospital", "-p wards=64 --until {}0"),
    "epidemic": ("epidemic", "-p people={}000"),
}
PLACED = ("logic",)
AMPLE_PARALLELISM = 20


@contextlib.contextmanager
def placement(model, options):
    """The option that places the model by `warpcube place`, for a model that needs it."""
    if model not in PLACED:
        yield ""
        return
    with tempfile.NamedTemporaryFile(suffix=".tsv") as file:
        try:
            execute([WARPCUBE, "place", source_of(model), *options.format(10).split(),
                     "--nodes", "2", "-o", file.name])
        except Unmeasured as failure:
            print(f"  {model} keeps its default placement: {failure}")
            yield ""
        else:
            yield f"--place {file.name}"


@section("Two nodes against one")
def models():
    """2 nodes over the sequential engine on the same platform, with default options; `logic` is
    placed by `warpcube place`. The bound is what the critical path allows on any number of nodes.
    The target is 1.3 where the bound is 20 or more, and otherwise 0.7. The first line is what the
    machine itself allows: two sequential runs of `network` at once, over one."""
    for on in BOTH:
        alone = Load("network", f"--on {on} --sync sequential {MODELS['network'][1]}",
                     seconds=SECONDS[on]).size()
        yield ratio(f"two runs at once, {PLATFORM[on]}", *race(TwoAtOnce(alone), alone))
    for label, (model, options) in MODELS.items():
        loads = {on: Load(model, f"--on {on} {options}", seconds=SECONDS[on]) for on in BOTH}
        with placement(model, options) as placed:
            path, = race(loads["native"].plus("--sync sequential --critical-path"), repeats=1)
            bound = row(f"{label}, bound", lambda: path.median("speedup_bound"))
            yield bound
            ample = not path.failure and path.median("speedup_bound") >= AMPLE_PARALLELISM
            for on, load in loads.items():
                two, one = race(load.plus(placed), load.plus("--sync sequential"))
                yield ratio(f"{label}, {PLATFORM[on]}", two, one, "≥ 1.3" if ample else "≥ 0.7")


@contextlib.contextmanager
def busy_loops(count):
    """Processes that use all the processor that they get, and end if this one does."""
    spin = ["sh", "-c", f"while kill -0 {os.getpid()}; do :; done"]
    loops = [subprocess.Popen(spin, stderr=subprocess.DEVNULL) for _ in range(count)]
    try:
        yield
    finally:
        for loop in loops:
            loop.kill()
            loop.wait()


@section("Sharing the machine")
def sharing():
    """The time of 2 nodes over the sequential engine's, both beside 4 busy loops, for tightly
    coupled models. The last line is `sir` on 4 nodes over 2, with no busy loop."""
    coupled = {"hospital_by_hand": "--until {}000", **{
        name: MODELS[name][1] for name in ("mm1", "command")}}
    for on in BOTH:
        for model, options in coupled.items():
            load = Load(model, f"--on {on} {options}", seconds=0.3).size()
            with busy_loops(4):
                two, one = race(load, load.plus("--sync sequential"))
            yield ratio(f"{model}, {PLATFORM[on]}", one, two, "≤ 2")
        load = Load("sir", f"--on {on} {MODELS['sir'][1]}", seconds=2 * SECONDS[on])
        two, four = race(load, load.plus("--nodes 4"))
        yield row(f"sir on 4 nodes, {PLATFORM[on]}", lambda: two.over(four), "≤ 1.5",
                  lambda: f"{pace(four)} against {pace(two)}")
