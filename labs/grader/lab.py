"""What a lab is made of. Each lab's __init__.py defines one, as LAB.

No program that holds a student's code is believed when it says that all is well. The grader runs
the reference with the same seed, and compares their results itself.
"""
import importlib
import json
import os
import re
import shlex
import signal
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Mapping, Optional, Sequence

from labs.grader.inspection import output_of
from labs.grader.process import Ending, Locator, run_limited

UNIT_SECONDS = 2
RUN_SECONDS = 5
SHOWN_LINES = 12
NOT_THE_KERNELS = re.compile(
    r"  in (panic |\w+ at (\.\./|sim/|labs/grader/check(\.c|_kernel/)))")
BACKTRACE = re.compile(r"\nbacktrace:((?: 0x\w+)+)")  # as kernel/base/panic.c writes it

Stats = dict[str, Any]


class Failure(Exception):
    """What went wrong, and the command that shows it again."""

    def __init__(self, what: str, words: Sequence[str]) -> None:
        super().__init__(f"{what}\nreplay: {shlex.join(words)}")


def source_lines(tools: str, program: str, backtrace: re.Match[str]) -> str:
    """A panic's return addresses, as the functions and lines of the tree that they follow."""
    calls = [hex(int(address, 16) - 1) for address in backtrace[1].split()]
    found = output_of(f"{tools}addr2line", "--functions", "--inlines", "--exe", program,
                      *calls).split("\n")
    places = ((function, os.path.relpath(place.split()[0]))
              for function, place in zip(found[::2], found[1::2]) if re.search(r":[1-9]", place))
    return "".join(f"\n  in {function} at {place}" for function, place in places)


def require_success(ending: Ending, words: Sequence[str], program: str = "",
                    tools: str = "") -> None:
    """The first error is the cause, so a failure shows the start of what was said. A backtrace
    comes last, and is shown too: the program is the one that it is of, if not the command's."""
    if ending.code == 0 and not ending.stopped:
        return
    said = BACKTRACE.sub(lambda found: source_lines(tools, program or words[0], found),
                         ending.stderr).splitlines()
    said = [line for line in said if not NOT_THE_KERNELS.match(line)]
    frames = [line for line in said[SHOWN_LINES:] if line.startswith("  in ")]
    lines = [line[:300] for line in said[:SHOWN_LINES] + frames[:SHOWN_LINES]]
    if ending.stopped:
        lines = [ending.stopped, *(line for line in lines if "signal 6" not in line)]
    elif ending.code < 0:
        lines.append(f"It crashed: {signal.strsignal(-ending.code)}.")
    raise Failure("\n".join(lines) or f"It exited with {ending.code}.", words)


def reference_of(words: Sequence[str]) -> list[str]:
    """The same command for the program that was linked with the reference solution."""
    return [f"{words[0]}-reference", *words[1:]]


@dataclass
class Check:
    name: str
    points: int
    claim: str

    def attempt(self, build: Path, seed: int) -> None:
        """Tries a few seeds from this one on, and raises Failure at the first that fails."""
        raise NotImplementedError


def record_of(words: Sequence[str]) -> str:
    ending = run_limited(words, UNIT_SECONDS)
    require_success(ending, words)
    return ending.stdout.rpartition("\nrecord: ")[2]


class Unit(Check):
    """The CHECK of this name in the lab's checks.c."""

    def attempt(self, build: Path, seed: int) -> None:
        for each in range(seed, seed + 8):
            words = [str(build / "lab-checks"), self.name, str(each)]
            if record_of(words) != record_of(reference_of(words)):
                raise Failure("The check did not run to its end as it does with the reference.",
                              words)


def simulate(words: Sequence[str], environment: Optional[Mapping[str, str]] = None,
             locate: Locator = None) -> tuple[str, Stats]:
    """The output and the statistics of a run that must succeed."""
    with tempfile.TemporaryDirectory() as folder:
        stats = Path(folder) / "stats.json"
        ending = run_limited([*words, "--stats", str(stats)], RUN_SECONDS, environment, locate)
        require_success(ending, words)
        try:
            return ending.stdout, json.loads(stats.read_text())
        except (OSError, ValueError):
            raise Failure("It exited before the run was over.", words) from None


@dataclass
class Run(Check):
    """A model must commit what it does on the reference kernel."""
    line: str  # the model and its options
    shows: Sequence[str]  # counters that prove that the runs tried what they are for

    def words(self, build: Path, seed: int) -> list[str]:
        on = [] if "--on" in self.line else ["--on", "simulated"]
        return [str(build / "warpcube"), "run", *self.line.split(), *on,
                "--seed", str(seed), "--chaos", str(seed), "--check"]

    def reference_words(self, build: Path, seed: int) -> list[str]:
        return reference_of(self.words(build, seed))

    def run(self, build: Path, seed: int) -> tuple[str, Stats]:
        return simulate(self.words(build, seed))

    def seeds(self, first: int) -> range:
        return range(first, first + 3)

    def compared(self, build: Path, seed: int) -> Stats:
        """The statistics of a run whose output and committed counts are the reference's."""
        words = self.words(build, seed)
        output, stats = self.run(build, seed)
        due_output, due = simulate(self.reference_words(build, seed))
        if output != due_output:
            raise Failure("Its output differs from the reference kernel's.", words)
        for key in "events", "messages":
            if stats.get(key) != due[key]:
                raise Failure(f"It committed {stats.get(key)} {key}, not {due[key]}.", words)
        return stats

    def attempt(self, build: Path, seed: int) -> None:
        runs = [self.compared(build, each) for each in self.seeds(seed)]
        for counter in ("events", *self.shows):
            if not any(stats.get(counter) for stats in runs):
                raise Failure(f'The output was right, but the counter "{counter}" stayed at 0.',
                              [*self.words(build, seed), "--stats", "stats.json"])


@dataclass
class Saving(Run):
    """A counter must be at most a share of the reference's with other options. The simulated
    cube's counts do not depend on the speed of the host."""
    counter: str
    share: float
    rival: str

    def attempt(self, build: Path, seed: int) -> None:
        words = self.words(build, seed)
        ours = self.compared(build, seed)
        theirs = simulate(self.reference_words(build, seed) + self.rival.split())[1]
        idle = [counter for counter in (*self.shows, self.counter) if not ours.get(counter)]
        if idle or ours[self.counter] > self.share * theirs[self.counter]:
            raise Failure(
                f'The counter "{idle[0]}" stayed at 0.' if idle else
                f'"{self.counter}" is {ours[self.counter]}, which is more than {self.share:.0%} '
                f"of the {theirs[self.counter]} that it is with {self.rival}.",
                [*words, "--stats", "stats.json"])


@dataclass
class Task:
    title: str
    checks: Sequence[Check]
    after: Optional[str] = None  # a check without which these could only hang


@dataclass
class Lab:
    title: str
    files: Sequence[str]  # all that a student hands in
    tasks: Sequence[Task]
    metal: bool = False  # whether its checks boot the kernel under QEMU

    def checks(self) -> list[Check]:
        return [check for task in self.tasks for check in task.checks]


def load(name: str) -> Lab:
    lab: Lab = importlib.import_module(f"labs.{name}").LAB
    return lab
