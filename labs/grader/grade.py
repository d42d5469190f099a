"""make grade: builds the tree, tries each check, and writes Gradescope's results.json."""
import argparse
import json
import os
import secrets
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path
from typing import Any, Optional, Sequence

from labs.grader import inspection
from labs.grader.lab import Check, Failure, Lab, Task, load

SEEDS = 1 << 31
FAILING_SECONDS = 90  # that failures may take in all; a check that passes is never hurried
COMPILER_LINES = 40

Result = dict[str, Any]


def compile_errors(name: str, build: Path) -> Optional[str]:
    done = subprocess.run(["make", "-s", f"BUILD={build}", f"LAB={name}", "lab-programs"],
                          close_fds=False, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    lines = done.stdout.decode(errors="replace").splitlines()
    if done.returncode == 0:
        print(*(line for line in lines if "warning:" in line), sep="\n")
        return None
    first = next((i for i, line in enumerate(lines) if "error" in line.lower()), 0)
    return "\n".join(lines[max(first - 3, 0):][:COMPILER_LINES])


def refusal(name: str, lab: Lab, build: Path) -> str:
    """Builds the code, and says why it is not to be run, if it is not."""
    errors = compile_errors(name, build)
    if errors is not None:
        return f"The code does not compile:\n{errors}"
    flags = inspection.flags(build, ("host", "image") if lab.metal else ("host",), lab.files)
    if flags:
        return "\n".join(["The code is flagged, for doing what no solution needs:", *flags])
    return ""


class Grader:
    def __init__(self, build: Path, seed: int, refused: str) -> None:
        self.build = build
        self.seed = seed
        self.refused = refused
        self.failed: set[str] = set()
        self.failing_seconds = 0.0

    def complaint(self, task: Task, check: Check) -> Optional[str]:
        if self.refused:
            return f"Not tried. {self.refused.partition(':')[0]}."
        if task.after in self.failed:
            return f"Not tried: {task.after} must pass first."
        if self.failing_seconds > FAILING_SECONDS:
            return f"Not tried: too many checks hung. Alone: make grade ONLY={check.name}"
        began = time.monotonic()
        try:
            check.attempt(self.build, self.seed)
        except Failure as failure:
            self.failing_seconds += time.monotonic() - began
            return str(failure)
        return None

    def grade(self, number: str, task: Task, check: Check) -> Result:
        complaint = self.complaint(task, check)
        score = 0 if complaint else check.points
        print(f"  {'FAIL' if complaint else 'ok':4} {score:2}/{check.points:<2} "
              f"{check.name}: {check.claim}", flush=True)
        if complaint:
            self.failed.add(check.name)
            print(textwrap.indent(complaint, " " * 13), flush=True)
        return {"number": number, "name": f"{check.name}: {check.claim}", "score": score,
                "max_score": check.points, "status": "failed" if complaint else "passed",
                "output": complaint or "", "output_format": "text"}


def grade_all(lab: Lab, grader: Grader, only: Sequence[str]) -> list[Result]:
    tests = []
    for t, task in enumerate(lab.tasks, 1):
        chosen = [(f"{t}.{c}", check) for c, check in enumerate(task.checks, 1)
                  if not only or check.name in only or str(t) in only]
        if chosen:
            print(f"Task {t}: {task.title}")
        tests += [grader.grade(number, task, check) for number, check in chosen]
    return tests


def main() -> int:
    parser = argparse.ArgumentParser(prog="make grade", usage="%(prog)s [SEED=N] [ONLY=CHECK|TASK]")
    parser.add_argument("lab")
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--secret-seed", dest="seed", action="store_const",
                        const=secrets.randbelow(SEEDS - 16), help="one that no student knows")
    parser.add_argument("--only", action="append", default=[])
    parser.add_argument("--results", type=Path, default=Path("results.json"))
    parser.add_argument("--note", default="", help="goes at the head of the results")
    options = parser.parse_args()
    lab = load(options.lab)
    known = [str(t + 1) for t in range(len(lab.tasks))] + [check.name for check in lab.checks()]
    for name in set(options.only) - set(known):
        parser.error(f"there is no task or check {name}; there are: {' '.join(known)}")
    if not 0 <= options.seed < SEEDS:
        parser.error("SEED must be from 0 to 2147483647")

    os.environ["LC_ALL"] = "C"
    os.environ["WARPCUBE_CACHE"] = str(options.build.resolve() / "cache")
    print(f"{lab.title}: building", flush=True)
    began = time.monotonic()
    grader = Grader(options.build, options.seed, refusal(options.lab, lab, options.build))
    tests = grade_all(lab, grader, options.only)
    score, full = (sum(test[key] for test in tests) for key in ("score", "max_score"))
    options.results.write_text(json.dumps({
        "score": score, "execution_time": round(time.monotonic() - began),
        "output": f"{options.note}\n{grader.refused}".strip(), "output_format": "text",
        "tests": tests,
    }, indent=1) + "\n")
    print(f"{grader.refused}\nScore: {score}/{full}")
    return 0 if score == full else 1


if __name__ == "__main__":
    for fatal in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:  # unwinding ends the running check
        signal.signal(fatal, lambda number, _: sys.exit(128 + number))
    sys.exit(main())
