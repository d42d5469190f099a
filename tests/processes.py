"""Helpers for tests that watch the launcher's processes, or read the backtrace of one."""
import re
import time
from pathlib import Path

from conftest import ROOT, TIMEOUT


def wait_for(condition):
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def children_of(pid):
    return list(map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split()))


def assert_names_true_lines(text, *frames):
    """Each frame is a function, and a piece of the line that it must be said to be at."""
    for function, piece in frames:
        path, line = re.search(rf"  in {function} at (\S+):(\d+)\n", text).groups()
        assert piece in (ROOT / path).read_text().splitlines()[int(line) - 1], text
