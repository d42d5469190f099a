"""Running and timing. A load is sized to the machine, and loads that are compared take turns."""
import json
import math
import os
import statistics
import subprocess
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
BUILD = ROOT / os.environ.get("WARPCUBE_BUILD", "build")
WARPCUBE = BUILD / "warpcube"
QUICK = os.environ.get("QUICK", "0") not in ("", "0")
REPEATS = 1 if QUICK else int(os.environ.get("REPEATS") or 5)
PATIENCE = 120  # seconds for one run
KIB, MIB = 1 << 10, 1 << 20
BOTH = ("qemu", "native")
PLATFORM = {"qemu": "booted", "native": "native"}  # as the tables call them
# The length of a run that compares engines. A booted node translates its code as it first meets it,
# which takes up to a tenth of a second, and is no part of a model's steady rate.
SECONDS = {"qemu": 0.8, "native": 0.3}
spreads = []  # for each load raced since noise() was last asked: its fastest run over its slowest


class Unmeasured(Exception):
    """A run that gave no figure, and why."""


def execute(words):
    """Returns the standard output, the wall time, and the resources of the process's whole tree."""
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        began = time.monotonic()
        child = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=out, stderr=err,
                                 env={**os.environ, "XDG_CACHE_HOME": str(BUILD / "cache")})
        timer = threading.Timer(PATIENCE, child.terminate)
        timer.daemon = True
        timer.start()
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.monotonic() - began
        timer.cancel()
        child.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        if child.returncode:
            said = err.read().decode(errors="replace").strip().splitlines() or ["no message"]
            raise Unmeasured(f"over {PATIENCE} s" if wall >= PATIENCE else said[0])
        return out.read(), wall, usage


def source_of(model):
    """A file in models/, or else the name of a bundled model."""
    source = HERE / "models" / f"{model}.c"
    return source if source.exists() else model


def run(model, options, command=WARPCUBE):
    """A run's statistics, with the figures that follow from them."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "stats.json"
        output, wall, usage = execute([command, "run", source_of(model), *options.split(),
                                       "--stats", path, "--output", folder])
        stats = json.loads(path.read_text())
    events = stats["events"]
    if not events:
        raise Unmeasured(f"no event ran in {model} {options}")
    return {**stats, "output": output, "wall": wall, "processor": usage.ru_utime + usage.ru_stime,
            "resident": usage.ru_maxrss * KIB * len(stats["nodes"]),
            "rate": events / max(stats["seconds"], 1e-9),
            "efficiency": events / (events + stats["rolled_back"])}


class Load:
    """A model and its options, in which {} stands for the run's length: a whole number."""

    def __init__(self, model, options, length=2, seconds=0.5, command=WARPCUBE):
        self.model, self.options, self.length, self.command = model, options, length, command
        self.seconds = seconds / 10 if QUICK else seconds
        self.sized = "{}" not in options

    def once(self):
        return run(self.model, self.options.format(self.length), self.command)

    def size(self):
        """Lengthens the run until it takes about its seconds."""
        while not self.sized:
            growth = self.seconds / max(self.once()["seconds"], 1e-6)
            self.sized = growth < 4
            self.length = math.ceil(self.length * min(max(growth, 1), 30))
        return self

    def plus(self, options, command=WARPCUBE):
        """The same work, run another way."""
        return Load(self.model, f"{self.options.format(self.size().length)} {options}",
                    command=command)

    def compiled(self):
        """Runs it once, so that no timed run has to compile the model."""
        try:
            self.once()
        except Unmeasured:
            pass  # the timed runs will fail too, and say why
        return self


class TwoAtOnce(Load):
    """Two runs of a load that is already sized, side by side."""

    def __init__(self, load):
        super().__init__(load.model, load.options.format(load.length))

    def once(self):
        with ThreadPoolExecutor(2) as pool:
            return {"rate": sum(pool.map(lambda _: Load.once(self)["rate"], range(2)))}


class Yardstick(Load):
    def __init__(self, count, each, remote):
        super().__init__("yardstick", f"{count} {each} {remote} {{}}")
        self.pending = count * each

    def once(self):
        words = self.options.format(self.length).split()
        rate = float(execute([BUILD / "bench" / "yardstick", *words])[0])
        return {"rate": rate, "seconds": self.pending * self.length / rate}


class Runs(list):
    """The repeats of one load. If it failed, so does every use of them."""

    failure = None

    def median(self, key):
        """key names a statistic, or computes a figure from them all."""
        if self.failure:
            raise self.failure
        try:
            return statistics.median(key(s) if callable(key) else s[key] for s in self)
        except KeyError as missing:
            raise Unmeasured(f"the statistics have no {missing}") from None

    def over(self, other, key="rate"):
        return self.median(key) / other.median(key)


def race(*loads, repeats=REPEATS):
    """Runs the loads in turn, several times, so that a change in the machine's mood hits all."""
    results = [Runs() for _ in loads]
    for _ in range(repeats):
        for load, runs in zip(loads, results):
            try:
                if not runs.failure:
                    runs.append(load.size().once())
            except Unmeasured as failure:
                runs.failure = failure
    rates = ([stats["rate"] for stats in runs] for runs in results if len(runs) > 1)
    spreads.extend(max(each) / min(each) for each in rates)
    return results


def noise():
    """Says how far the repeats since the last call differed, or nothing if there were none."""
    if not spreads:
        return ""
    typical = statistics.median(spreads)
    spreads.clear()
    return f"A load's fastest repeat was typically {typical:.2f} times its slowest."


def work_for(model, on, microseconds):
    """The model's work parameter that makes an event take this long."""
    rounds = 10000
    runs, = race(Load(model, f"--on {on} --sync sequential -p count=16 -p work={rounds} "
                      "--until {}", seconds=0.1))
    return round(rounds * microseconds * 1e-6 * runs.median("rate"))
