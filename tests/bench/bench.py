"""make bench [ONLY=section,...] [QUICK=1] [REPEATS=n] [RECORD=1]. docs/performance.md explains it.

A missed target is a result. Only a figure that could not be measured makes the exit code 1.
"""
import importlib
import os
import sys
import time
from collections import Counter

from figures import SECTIONS, Row
from measure import QUICK, Unmeasured, noise
from page import record

for module in ("real_models", "against_release", "speed", "cliffs", "paging", "policies",
               "cores", "cube"):
    importlib.import_module(module)


def rows_of(function):
    try:
        yield from function()
    except Unmeasured as failure:
        yield Row("the rest", verdict="not measured", note=str(failure))


def show(name):
    title, function = SECTIONS[name]
    print(f"\n{title} ({name})", flush=True)
    rows = []
    for row in rows_of(function):
        line = f"  {row.label:48}{row.figure:>8}  {row.target:8} {row.verdict:7} {row.note}"
        print(line.rstrip(), flush=True)
        rows.append(row)
    return rows


def main():
    names = os.environ.get("ONLY", "").replace(",", " ").split() or list(SECTIONS)
    recording = os.environ.get("RECORD", "0") not in ("", "0")
    for name in set(names) - set(SECTIONS):
        sys.exit(f"bench: there is no section {name}. There are: {', '.join(SECTIONS)}")
    if recording and QUICK:
        sys.exit("bench: QUICK runs are too short to RECORD")
    if QUICK:
        print("QUICK: single short runs, which try the benchmarks and prove nothing")
    began, verdicts = time.monotonic(), Counter()
    for name in names:
        rows = show(name)
        verdicts.update(row.verdict for row in rows)
        remark = noise()
        if remark:
            print(f"  {remark}", flush=True)
        if recording:
            record(name, rows)
    print(f"\n{verdicts['met']} met, {verdicts['missed']} missed, "
          f"{verdicts['not measured']} not measured, in {time.monotonic() - began:.0f} s")
    return 1 if verdicts["not measured"] else 0


if __name__ == "__main__":
    sys.exit(main())
