"""Records figures in docs/performance.md: each section between marks of its own."""
import inspect
import os
import platform
import re
import subprocess
from pathlib import Path

from figures import SECTIONS, Row
from measure import ROOT

PAGE = ROOT / "docs" / "performance.md"


def hardware():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    qemu = subprocess.check_output(["qemu-system-arm", "--version"], text=True)
    version = re.search(r"\d+\.\d+", qemu)[0]
    return (f"{os.cpu_count()} cores of {named[1] if named else platform.machine()}, "
            f"QEMU {version} without KVM")


def shared_target(rows):
    targets = {row.target for row in rows}
    return targets.pop() if len(targets) == 1 else ""


def table(corner, rows):
    """A target stands once for its column or its line where it can. A missed figure is bold."""
    lines, columns = {}, {}
    for row in rows:
        line, comma, column = row.label.rpartition(", ")
        line, column = (line, column) if comma else (column, "figure")
        lines.setdefault(line, {})[column] = row
        columns.setdefault(column, []).append(row)
    of_column = {column: shared_target(cells) for column, cells in columns.items()}

    def with_target(text, target):
        return f"{text} ({target})" if target else text

    def cells_of(line, cells):
        of_line = "" if any(of_column.values()) else shared_target(cells.values())
        yield with_target(line, of_line)
        for column in columns:
            row = cells.get(column, Row(line, ""))
            yield with_target(f"**{row.figure}**" if row.verdict == "missed" else row.figure,
                              "" if of_line or of_column[column] else row.target)

    head = [corner, *(with_target(*pair) for pair in of_column.items())]
    rule = ["---", *["--:"] * len(columns)]
    return ["| " + " | ".join(cells) + " |"
            for cells in (head, rule, *(cells_of(*pair) for pair in lines.items()))]


def between_marks(text, name, contents):
    start, end = f"<!-- {name} -->", f"<!-- end of {name} -->"
    before, _, rest = text.partition(start)
    after = rest.partition(end)[2] or "\n"
    return f"{before.rstrip()}\n\n{start}\n{contents}\n{end}{after}"


def record(name, rows, page=PAGE):
    title, function = SECTIONS[name]
    lines = [f"## {title} (`{name}`)", "", inspect.getdoc(function), "", *table("load", rows)]
    text = between_marks(page.read_text(), name, "\n".join(lines))
    page.write_text(between_marks(text, "machine", f"Measured on {hardware()}."))
