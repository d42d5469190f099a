"""Runs a program that may hang, crash, leak or print without end."""
import os
import resource
import selectors
import signal
import subprocess
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Mapping, Optional, Sequence

KEPT_BYTES = 1 << 18  # of each stream
RESIDENT_MAX = 400 << 20
ASLEEP_SECONDS = 12
LOOK_SECONDS = 0.1
LAST_WORDS_SECONDS = 2
LOOPS = "It loops: it was still running after {} s of processor time."
WAITS = "It did not end: everything in it waits for what never comes."

Locator = Optional[Callable[[], str]]  # says where an emulated kernel is


@dataclass
class Ending:
    code: int  # minus the signal, if one ended it
    stdout: str
    stderr: str
    stopped: str  # why it had to be stopped, if it had


@dataclass
class Usage:
    """Of all the processes of a session."""
    running: bool = False  # whether any wants the processor
    resident: int = 0  # bytes; a node maps far more than it uses, so mappings would not do
    busiest: int = 0  # the process that has had the most processor time
    seconds: float = 0  # that time


def set_limits(seconds: int) -> None:
    """These end a loop even if the grader itself is killed."""
    for limit, soft, hard in ((resource.RLIMIT_CPU, 4 * seconds, 4 * seconds + 1),
                              (resource.RLIMIT_CORE, 0, 0)):
        ceiling = resource.getrlimit(limit)[1]
        if ceiling == resource.RLIM_INFINITY or ceiling > hard:
            resource.setrlimit(limit, (soft, hard))


def fields_of(stat: Path) -> list[bytes]:
    return stat.read_bytes().rpartition(b")")[2].split()


def look_at(session: int) -> Usage:
    usage = Usage()
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            fields = fields_of(path)
            if int(fields[3]) == session:
                usage.running |= any(fields_of(thread)[0] in (b"R", b"D")
                                     for thread in path.parent.glob("task/*/stat"))
                usage.resident += int(fields[21]) * resource.getpagesize()
                seconds = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
                if seconds > usage.seconds:
                    usage.busiest, usage.seconds = int(path.parent.name), seconds
        except (OSError, IndexError):
            continue  # it has just ended
    return usage


def watch(session: int, kept: dict[int, bytearray], seconds: int, locate: Locator) -> str:
    """Keeps the start and the end of each pipe until all end, or says why it gave up.

    A loop is told by processor time, which a busy machine does not stretch. The process that loops
    gets SIGABRT, and a moment in which to print where it was, unless there is a locator to ask.
    """
    asleep, next_look, looping_for = 0.0, time.monotonic() + LOOK_SECONDS, 0.0
    with selectors.DefaultSelector() as selector:
        for pipe in kept:
            selector.register(pipe, selectors.EVENT_READ)
        while selector.get_map():
            for key, _ in selector.select(LOOK_SECONDS):
                piece = os.read(key.fd, 1 << 16)
                if not piece:
                    selector.unregister(key.fd)
                asleep = 0
                kept[key.fd] += piece
                del kept[key.fd][KEPT_BYTES // 2:-KEPT_BYTES // 2]
            if time.monotonic() < next_look:
                continue
            next_look = time.monotonic() + LOOK_SECONDS
            usage = look_at(session)
            asleep += 0 if usage.running else LOOK_SECONDS
            if looping_for:
                looping_for += LOOK_SECONDS
            elif usage.seconds > seconds and locate:
                return f"{LOOPS.format(seconds)}\n{locate()}"
            elif usage.seconds > seconds:
                looping_for = LOOK_SECONDS
                with suppress(ProcessLookupError):
                    os.kill(usage.busiest, signal.SIGABRT)
            if looping_for > LAST_WORDS_SECONDS:
                break
            if usage.resident > RESIDENT_MAX:
                return f"It took over {RESIDENT_MAX >> 20} MiB of memory: something leaks."
            if asleep > ASLEEP_SECONDS:
                return f"{WAITS}\n{locate()}" if locate else WAITS
    return LOOPS.format(seconds) if looping_for else ""


def run_limited(words: Sequence[str], seconds: int,
                environment: Optional[Mapping[str, str]] = None, locate: Locator = None) -> Ending:
    """Each process gets that much processor time, and none outlives the call."""
    stdout, stderr = bytearray(), bytearray()
    with subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, start_new_session=True, env=environment,
                          preexec_fn=lambda: set_limits(seconds)) as child:
        assert child.stdout and child.stderr
        try:
            stopped = watch(child.pid,
                            {child.stdout.fileno(): stdout, child.stderr.fileno(): stderr},
                            seconds, locate)
            if not stopped:
                child.wait(ASLEEP_SECONDS)
        except subprocess.TimeoutExpired:
            stopped = WAITS
        finally:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
    return Ending(child.returncode, stdout.decode(errors="replace"),
                  stderr.decode(errors="replace"), stopped)
