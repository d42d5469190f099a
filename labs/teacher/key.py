"""A lab's key: what is cut from the source, and mistakes that its checks must catch.

Both find a function by its name, so the source needs no markers. They rely on its format: a
function's braces stand alone at the margin, and its statements start one tab in. In
assembly, a "function" runs from a label or a .macro to the next blank line or .endm.
"""
import importlib
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Sequence

ROOT = Path(__file__).resolve().parents[2]
NAMES = ("model", "links", "rollback", "gvt", "saving", "pager", "null",
         "pagetables", "traps", "disk", "cores")
NOT_CALLS = {"if", "for", "while", "switch", "return", "sizeof"}

Sources = dict[str, str]  # by path from the root


def find_body(source: str, file: str, function: str) -> tuple[int, int]:
    pattern = (rf"^(?:{function}:|\.macro\s+{function}\b[^\n]*)\n(.*?)^(?:$|\.endm)"
               if file.endswith(".S") else
               rf"^\w[^\n(;]*\b{function}\([^;{{}}]*\)\n\{{\n(.*?)^\}}$")
    found = re.search(pattern, source, re.MULTILINE | re.DOTALL)
    if not found:
        sys.exit(f"labs: {file} has no function {function}; mend the lab's key.py")
    return found.span(1)


@dataclass
class Cut:
    task: int
    file: str
    function: str
    only: str = ""  # a pattern: the statements that match it are cut, and the others stay

    def split(self, source: str) -> tuple[str, str, str]:
        """What stays before the hole, what is cut, and what stays after it."""
        start, end = find_body(source, self.file, self.function)
        head, cut, tail = source[:start], "", ""
        for statement in re.split(r"(?m)^(?=\t(?!else\b|\})\S)", source[start:end]):
            if re.search(self.only, statement):
                cut += statement
            elif cut:
                tail += statement
            else:
                head += statement
        if not cut:
            sys.exit(f"labs: nothing in {self.function} matches {self.only}; mend the lab's key.py")
        return head, cut, tail + source[end:]

    def filler(self) -> str:
        if self.file.endswith(".S"):
            return f'\tUNWRITTEN "{self.function} in {self.file}"\n'
        return "\tUNWRITTEN();\n"


@dataclass
class Mistake:
    """The solution with one thing wrong."""
    what: str
    caught_by: Sequence[str]
    file: str
    function: str
    pattern: str
    replacement: str
    says: str = ""  # a pattern that each failure must hold, such as the place of a hang

    def made_in(self, solution: Sources) -> Sources:
        source = solution[self.file]
        start, end = find_body(source, self.file, self.function)
        body, count = re.subn(self.pattern, self.replacement, source[start:end])
        if not count:
            sys.exit(f"labs: nothing in {self.function} matches {self.pattern}; "
                     "mend the lab's key.py")
        return {**solution, self.file: source[:start] + body + source[end:]}


def line_count(code: str) -> int:
    return sum(1 for line in code.splitlines() if line.strip())


def hint(task: int, code: str) -> str:
    """A comment that is worked out from the solution, and so stays true of it."""
    bare = re.sub(r'/\*.*?\*/|"(\\.|[^"\\])*"', "", code, flags=re.DOTALL)
    calls = sorted(set(re.findall(r"(\w+)\(", bare)) - NOT_CALLS)
    count = line_count(code)
    words = f"Task {task}. The reference has {count} line{'s' * (count > 1)} here"
    words += f", and uses {', '.join(calls)}." if calls else "."
    lines = re.findall(r"(.{1,86})(?: |$)", words)
    return "\t/* " + "\n\t * ".join(lines) + " */\n"


@dataclass
class Key:
    cuts: Sequence[Cut]
    mistakes: Sequence[Mistake]
    in_model: bool = False  # a model runs with empty sections, so they need no UNWRITTEN()

    def solution(self) -> Sources:
        return {cut.file: (ROOT / cut.file).read_text(encoding="utf-8") for cut in self.cuts}

    def secrets(self) -> dict[str, str]:
        """What is cut from each function."""
        solution = self.solution()
        return {cut.function: cut.split(solution[cut.file])[1] for cut in self.cuts}

    def starter(self) -> Sources:
        sources = self.solution()
        for cut in self.cuts:
            head, code, tail = cut.split(sources[cut.file])
            filler = "" if self.in_model else cut.filler()
            sources[cut.file] = head + hint(cut.task, code) + filler + tail
        if self.in_model:
            return sources
        return {file: re.sub(r"(?m)((?:^#include .*\n\n?)*^#include .*\n)",
                             r'\1\n#include "labs/unwritten.h"\n', source, count=1)
                for file, source in sources.items()}


def load(name: str) -> Key:
    if name not in NAMES:
        sys.exit(f"labs: LAB must be one of {', '.join(NAMES)}")
    key: Key = importlib.import_module(f"labs.{name}.key").KEY
    return key
