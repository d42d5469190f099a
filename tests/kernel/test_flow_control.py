"""Short memory slows a run and changes nothing, and too little ends it with the cause."""
import fcntl
import functools
import re
import signal
import struct
import subprocess
import sys
import termios
import time

import pytest

from conftest import ROOT, TIMEOUT, WARPCUBE, run, run_words
from engines import SEQUENTIAL, params
from processes import wait_for

sys.path.insert(0, str(ROOT / "tests" / "soak"))
from soak import KIB, LEAST_MEMORY, with_margin  # noqa: E402

PORTS = pytest.mark.parametrize("on", ["simulated", "native", "qemu"])
LOCK_STEP = ("processes", *params(count=2000, rounds=2))
SHAPES = {
    "lock step": LOCK_STEP,
    "many messages": ("phold", "--until", 2, *params(count=1024, each=4)),
    "bursts": ("flood", *params(count=2000, burst=100, delay=5, work=1)),
    "pages": ("paging", "--until", 3, *params(count=16, kib=32, touch=2)),
    "queries": ("queries", *params(count=20)),
}


@functools.cache
def reference(model):
    result = run(*model, *SEQUENTIAL, code=0)
    assert result.raw
    return result.raw


def without_swap(model, memory, *options):
    result = run(*model, "--memory", memory, "--swap", 0, *options, code=0)
    assert result.raw == reference(model)
    return result.stats


@functools.cache
def sequential_need(model, on="native"):
    """To within 8 KiB."""
    low, high = LEAST_MEMORY, 4096 * KIB + LEAST_MEMORY
    while high - low > 8 * KIB:
        middle = (low + high) // 2
        result = run(*model, *SEQUENTIAL, "--on", on, "--memory", middle, "--swap", 0)
        assert result.code == 0 or "out of memory" in result.stderr, result.stderr
        low, high = (low, middle) if result.code == 0 else (middle, high)
    assert low > LEAST_MEMORY, "too small to measure"
    return high


@PORTS
def test_a_flood_of_40_mb_passes_through_a_mebibyte(on):
    stats = without_swap(("flood", *params(work=500)), "1M", "--on", on, "--balance", "off")
    assert stats["remote_messages"] >= 40000


@PORTS
def test_a_full_node_sends_messages_back(on):
    """The consumer has room for little more than must be pending, and the producer runs ahead."""
    model = ("flood", *params(count=2000, delay=220, work=50000, every=100))
    stats = without_swap(model, "256K", "--on", on)
    assert stats["sent_back"] > 0 and stats["cancelbacks"] > 0 and stats["rolled_back"] > 0


@pytest.mark.parametrize("on", ["simulated", "native"])
def test_memory_does_not_grow_with_the_length_of_a_run(on):
    """Memory is ample. The smallest block is 16 bytes, so one kept for each event would show."""
    stats = run("phold", "--on", on, "--until", 2000, *params(count=64, each=8), code=0).stats
    assert stats["events"] > 1000000 and stats["peak_memory"] < 8 * stats["events"]


@pytest.mark.parametrize("shape", SHAPES)
def test_the_sequential_need_and_a_margin_are_enough(shape):
    memory = with_margin(sequential_need(SHAPES[shape]))
    for nodes in 1, 2, 5:
        without_swap(SHAPES[shape], memory, "--on", "simulated", "--nodes", nodes, "--chaos", 1)


@pytest.mark.qemu
def test_an_instant_that_changes_every_object_needs_no_second_copy():
    model = ("processes", *params(count=10000, rounds=2))
    assert without_swap(model, "7M", "--on", "qemu", "--nodes", 1)["cancelbacks"] > 0


@pytest.mark.parametrize("interrupted", [False, True], ids=["periodic", "interrupted"])
def test_no_checkpoint_parts_an_instant_that_commits_as_it_runs(tmp_path, interrupted):
    """Every instant of this run is too large to keep a history of."""
    model = ("processes", *params(count=2000, rounds=40 if interrupted else 2))
    saved = tmp_path / "saved"
    words = run_words(*model, "--nodes", 1, "--memory", with_margin(sequential_need(LOCK_STEP)),
                      "--swap", 0, "--checkpoint", saved, "--checkpoint-every", 0.001)
    with subprocess.Popen([WARPCUBE, *words], stdout=subprocess.PIPE) as launcher:
        if interrupted:
            wait_for(saved.exists)
            launcher.send_signal(signal.SIGINT)
        first = launcher.communicate(timeout=TIMEOUT)[0]
    assert launcher.returncode in ((0, 130) if interrupted else (0,))
    second = run(*model, "--resume", saved, code=0)
    kept = int(re.search(r"follows the first (\d+) bytes", second.stderr)[1])
    assert first[:kept] + second.raw == reference(model)


@pytest.mark.parametrize("engine", [("--on", "simulated"), ("--on", "native"), ("--on", "qemu"),
                                    SEQUENTIAL], ids=" ".join)
def test_a_model_that_cannot_fit_names_the_node_and_the_objects(engine):
    result = run("flood", *params(delay=1000000), *engine, "--memory", "8M", code=3)
    node = 0 if engine == SEQUENTIAL else 1
    assert f"node {node}: out of memory (--memory 8192K" in result.stderr
    held = re.search(r"\n  consumer: \d+ KiB of state, (\d+) KiB of pending", result.stderr)
    assert int(held[1]) > 8000


def unread(pipe):
    return struct.unpack("i", fcntl.ioctl(pipe, termios.FIONREAD, bytes(4)))[0]


@PORTS
def test_a_slow_reader_slows_the_cube_and_loses_nothing(on):
    """The output is many times a node's memory, so it cannot wait there."""
    model = ("flood", *params(count=20000, every=1, work=1))
    words = run_words(*model, "--on", on, "--memory", "256K", "--swap", 0)
    with subprocess.Popen([WARPCUBE, *words], stdout=subprocess.PIPE, bufsize=0) as launcher:
        try:
            output = b""
            for _ in range(3):
                wait_for(lambda: unread(launcher.stdout) > 32 * KIB)
                time.sleep(0.15)
                assert launcher.poll() is None
                output += launcher.stdout.read(64 * KIB)
            output += launcher.communicate(timeout=TIMEOUT)[0]
        finally:
            launcher.kill()
    assert launcher.returncode == 0 and output == reference(model)
