"""Runs seeded cases on the simulated cube, and compares each with the sequential reference.

The kernel itself fails a run that leaks, and the simulator one in which GVT passes too much.
"""
import argparse
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from cases import ROOT, make_case

BUILD = ROOT / os.environ.get("WARPCUBE_BUILD", "build")
PROGRAM = BUILD / "warpcube"
KIB = 1024
LEAST_MEMORY = 256 * KIB
REFERENCE = {"--on": "native", "--sync": "sequential"}
COMMITTED = "events", "messages", "end_time", "stop", "objects", "waiting", "pending"
COUNTERS = ["rolled_back", "antimessages", "lazy_hits", "faults", "forwarded", "cancelbacks",
            "sent_back", "page_ins", "coasted", "jumps", "migrations", "phase_rollbacks",
            "regroupings", "overtaken", "unshelved",
            "retransmissions", "null_messages", "ran_early", "replays"]
# What shows that a run used a feature. It counts only if the run rolled back too.
SIGNS = {
    "runs with queries": lambda run: b" answers " in run.committed["output"],
    "runs with creation": lambda run: b"\nchild" in run.committed["output"],
    "runs with processes": lambda run: b" runs\n" in run.committed["output"],
    "runs with timers, spawning and resources": lambda run: b"visitor#" in run.committed["output"],
    "runs with files": lambda run: run.committed["files"],
    "runs placed": lambda run: "--place" in run.command,
    "runs with results": lambda run: ",tally," in "".join(run.committed["results"]),
    "runs resumed": lambda run: "--resume" in run.command,
}
# A soak in which one of these stays 0 has not tested what it claims to.
EXERCISED = [*COUNTERS, *SIGNS]


class Failure(Exception):
    pass


class OutOfMemory(Failure):
    pass


@dataclass
class Run:
    command: list
    committed: dict  # all that must not depend on the engine
    stats: dict
    errors: str


def words(options):
    return [str(word) for pair in options.items() for word in pair if word is not None]


def launch(case, options, timeout, output=None):
    command = [str(PROGRAM), "run", str(case.model), *words({**case.shared, **options}),
               *(f"-p{key}={value}" for key, value in case.params.items())]
    with tempfile.TemporaryDirectory() as folder:
        stats, objects = Path(folder, "stats"), Path(folder, "objects")
        output = output or Path(folder, "output")
        results = {"--results": Path(folder, "results.csv")}
        if "--every" in case.shared:
            results["--series"] = Path(folder, "series.csv")
        try:
            done = subprocess.run(
                [*command, "--stats", stats, "--object-stats", objects, "--output", output,
                 *words(results)],
                timeout=timeout, stdin=subprocess.DEVNULL, capture_output=True,
                env={**os.environ, "XDG_CACHE_HOME": str(BUILD / "cache")})
        except subprocess.TimeoutExpired:
            raise Failure(f"no end after {timeout} s\n  {shlex.join(command)}") from None
        errors = done.stderr.decode(errors="replace")
        if done.returncode not in (0, 1) or "Sanitizer" in errors or "runtime error" in errors:
            kind = OutOfMemory if "out of memory (" in errors else Failure
            raise kind(f"exit {done.returncode}: {errors}  {shlex.join(command)}")
        numbers = json.loads(stats.read_text())
        committed = {"exit code": done.returncode, "output": done.stdout,
                     "files": {path.name: path.read_bytes() for path in output.glob("*")},
                     "results": [path.read_text() for path in results.values() if path.exists()],
                     "object statistics": objects.read_text(),
                     "error": re.search(".* failed .*", errors)[0] if done.returncode else None,
                     **{key: numbers[key] for key in COMMITTED}}
    return Run(command, committed, numbers, errors)


def placement_file(case):
    """It is kept, so that the command of a failed case can be run again."""
    path = BUILD / "soak" / f"placement-{case.seed}.tsv"
    path.parent.mkdir(exist_ok=True)
    path.write_text("".join(f"{name}\t{node}\n" for name, node in case.placement))
    return path


def launch_in_parts(case, options, timeout):
    """Goes by way of a checkpoint, if the case asks for one."""
    if case.placement:
        options = {**options, "--place": placement_file(case)}
    if not case.earlier:
        return launch(case, options, timeout)
    with tempfile.TemporaryDirectory() as folder:
        saved, output = Path(folder, "saved"), Path(folder, "output")
        first = launch(case, {**options, **case.earlier, "--checkpoint": saved}, timeout, output)
        if not saved.exists():
            return first
        second = launch(case, {**options, "--resume": saved}, timeout, output)
    kept = int(re.search(r"follows the first (\d+) bytes", second.errors)[1])
    second.committed["output"] = first.committed["output"][:kept] + second.committed["output"]
    return second


def with_margin(memory):
    """What docs/memory.md promises is enough for a node, if this is for the sequential engine."""
    return memory + memory // 8 + 128 * KIB


def launch_tightly(case, options, timeout):
    """Flow control works hardest just above the memory that is too little, so this looks for it.
    Running out is a failure only if the sequential engine fits with a margin to spare. The
    conservative engine, which can send nothing back, gets twice as much."""
    memory = LEAST_MEMORY
    while True:
        try:
            return launch_in_parts(case, {**options, "--memory": f"{memory // KIB}K"}, timeout)
        except OutOfMemory as shortage:
            share = memory // 2 if options.get("--sync") == "conservative" else memory
            need = max((need for need in range(LEAST_MEMORY, share, 4 * KIB)
                        if with_margin(need) <= share), default=0)
            if need and fits(case, need, timeout):
                raise Failure(f"fits sequentially in {need // KIB}K, but {shortage}") from None
        memory += max(48 * KIB, (memory - LEAST_MEMORY) // 2)


def fits(case, memory, timeout):
    try:
        return launch(case, {**REFERENCE, "--memory": memory, "--swap": 0}, timeout)
    except OutOfMemory:
        return False


def most_waste(stats):
    """The events that a run may undo. Inits, terms and queries commit too, but are not counted as
    events, so objects and messages stand for them. Each node starts with a budget of 32."""
    committed = stats["events"] + stats["messages"] + 2 * stats["objects"]
    return 2 * committed + 64 * len(stats["nodes"])


def check(case, on="simulated", timeout=120):
    """Returns the run under test, or raises Failure."""
    reference = launch(case, REFERENCE, timeout)
    options = {"--on": on, **case.cube}
    if case.tight:
        run = launch_tightly(case, options, timeout)
    else:
        run = launch_in_parts(case, options, timeout)
    different = [key for key, value in run.committed.items() if value != reference.committed[key]]
    if different:
        raise Failure(f"differs in {', '.join(different)}\n  {shlex.join(run.command)}\n"
                      f"the reference:\n  {shlex.join(reference.command)}")
    if "--window" not in options and run.stats["rolled_back"] > most_waste(run.stats):
        raise Failure(f"undid {run.stats['rolled_back']} events to commit {run.stats['events']}\n"
                      f"  {shlex.join(run.command)}")
    return run


def tally(run):
    signs = {key: 1 for key, sign in SIGNS.items() if run.stats["rolled_back"] and sign(run)}
    return {"runs": 1, **{key: run.stats[key] for key in ["events", *COUNTERS]}, **signs}


def soak(seeds, jobs=1, timeout=120, patience=1, progress=lambda text: None):
    """Returns the failures, of which it waits for at most `patience`, and the summed counters."""
    failures, totals = [], Counter()

    def attempt(seed):
        if len(failures) >= patience:
            return {}
        try:
            return tally(check(make_case(seed), timeout=timeout))
        except Failure as failure:
            failures.append(f"seed {seed}: {failure}\nagain: make soak FIRST={seed} RUNS=1")
            progress(failures[-1])
            return {}

    with ThreadPoolExecutor(jobs) as pool:
        for count, counts in enumerate(pool.map(attempt, seeds), 1):
            totals.update(counts)
            if count % 500 == 0 and counts:
                progress(f"{count} of {len(seeds)}")
    return failures, totals


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=1, help="the first seed")
    parser.add_argument("--runs", type=int, default=10000)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--timeout", type=float, default=120, help="seconds that make a hang")
    parser.add_argument("--patience", type=int, default=1, help="stop after this many failures")
    args = parser.parse_args()
    began = time.monotonic()
    failures, totals = soak(range(args.first, args.first + args.runs), args.jobs, args.timeout,
                            args.patience, lambda text: print(text, flush=True))
    print(", ".join(f"{key} {value:,}" for key, value in totals.items()))
    print(f"{len(failures)} failed, in {time.monotonic() - began:.0f} s")
    idle = [key for key in EXERCISED if not totals[key]]
    if idle and args.runs >= 1000 and not failures:
        sys.exit(f"never exercised: {', '.join(idle)}")
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
