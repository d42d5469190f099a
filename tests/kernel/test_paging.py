"""State saving and the pager. A run also fails if it ends with a page or a disk block in use."""
import functools
import resource
import subprocess

import pytest

from conftest import MODELS, ROOT, TIMEOUT, WARPCUBE, run, run_words
from processes import children_of, wait_for

KIB = 1024
PORTS = pytest.mark.parametrize("on", ["simulated", "native", "qemu"])


def model(until, **params):
    return ("paging", "--until", until, *(f"-p{key}={value}" for key, value in params.items()))


@functools.cache
def reference(words):
    result = run(*words, "--sync", "sequential", code=0)
    assert result.raw and result.stats["page_outs"] == 0
    return result.raw


def checked(words, *options):
    result = run(*words, *options, code=0)
    assert result.raw == reference(words)
    return result.stats


def saved_per_run(stats):
    return stats["state_bytes_saved"] / (stats["events"] + stats["rolled_back"])


@PORTS
def test_only_the_pages_that_an_event_writes_are_saved(on):
    large = model(3, count=4, kib=2048, touch=3)
    by_pages, by_copy = (saved_per_run(checked(large, "--on", on, "--nodes", 1, "--save", way))
                         for way in ("pages", "copy"))
    assert 3 * 4 * KIB <= by_pages <= 24 * KIB
    assert by_copy >= 2048 * KIB


def test_auto_does_not_copy_a_large_state():
    stats = checked(model(50, count=4, kib=2048, touch=3), "--on", "simulated")
    assert saved_per_run(stats) <= 24 * KIB


@PORTS
@pytest.mark.parametrize("save", ["pages", "copy"])
def test_pages_roll_back(on, save):
    stats = checked(model(100, count=6, each=1, kib=32, touch=2), "--on", on, "--nodes", 3,
                    "--save", save, "--chaos", 1)
    assert stats["rolled_back"] > 0


@pytest.mark.parametrize("on", ["native", "qemu"])
def test_an_object_of_64_mib(on):
    full = checked(model(2, count=1, kib=65536, touch=2), "--on", on, "--nodes", 1)
    sparse = checked(model(2, count=4, kib=65536, filled=0, touch=2), "--on", on, "--nodes", 1)
    assert full["peak_memory"] >= 65536 * KIB and sparse["peak_memory"] <= 4096 * KIB


@PORTS
@pytest.mark.parametrize("pager", ["timestamp", "lru"])
def test_a_model_ten_times_the_size_of_memory(on, pager):
    stats = checked(model(2, count=80, kib=64, touch=2), "--on", on, "--memory", "256K",
                    "--pager", pager, "--chaos", 1)
    pages = 80 * 16
    assert stats["peak_memory"] <= 2 * 256 * KIB and stats["page_outs"] >= 0.9 * pages
    # Each page comes in once for term. Any more than the events touch is prefetching gone wrong.
    assert stats["page_ins"] <= pages + 3 * (stats["events"] + stats["rolled_back"])


@pytest.mark.parametrize("engine", [("--nodes", 2), ("--sync", "sequential")])
def test_one_event_may_touch_more_than_memory_holds(engine):
    assert checked(model(1, count=2, each=1, kib=1024), *engine, "--memory", "256K")["page_ins"]


@PORTS
def test_so_may_the_first_event_to_give_its_object_pages(on):
    """It reads again what it has written and the pager has taken."""
    histogram = (ROOT / "tests" / "bench" / "models" / "histogram.c", "-pmib=1", "-ptouches=1000")
    assert run(*histogram, "--on", on, "--memory", "256K", "--check", code=0).stats["page_ins"]


@pytest.mark.parametrize("nodes", [1, 2])
def test_timestamps_halve_the_page_ins_of_lru(nodes):
    """128 objects of 5 pages, with their allocator's, take 2,560 KiB."""
    lru, timestamp = (checked(model(12, count=128, kib=16), "--on", "simulated", "--nodes", nodes,
                              "--memory", f"{1400 // nodes}K", "--pager", pager)
                      for pager in ("lru", "timestamp"))
    assert 0 < timestamp["page_ins"] <= 0.5 * lru["page_ins"]
    assert timestamp["page_outs"] <= 0.6 * lru["page_outs"]
    assert timestamp["seconds"] < lru["seconds"]  # simulated ones


def test_other_events_run_while_a_page_comes_in():
    """On one node, only an event that was passed while it waited can cause a rollback."""
    words = model(60, count=24, each=1, kib=64, touch=1)
    alone = ("--on", "simulated", "--nodes", 1)
    assert checked(words, *alone)["rolled_back"] == 0
    assert checked(words, *alone, "--memory", "1M")["rolled_back"] > 0


def test_history_that_dies_is_never_written():
    """The objects fit, and the pages that are saved in all would fill memory many times."""
    stats = checked(model(30, count=16, kib=32, touch=4), "--on", "simulated", "--memory", "448K",
                    "--save", "pages", "--chaos", 1)
    assert stats["rolled_back"] > 0 and stats["state_bytes_saved"] > 20000 * KIB
    assert stats["page_outs"] * 4 * KIB < stats["state_bytes_saved"] / 100


@PORTS
def test_a_full_disk_is_named(on):
    result = run(*model(2, count=80, kib=64), "--on", on, "--memory", "256K", "--swap", "256K",
                 code=3)
    assert "the swap disk is full" in result.stderr and "holder[" in result.stderr


@PORTS
def test_a_failing_disk_is_named(on):
    """Once the node is running, its writes to the swap file start to fail."""
    words = run_words(*model(1e9, count=80, kib=64), "--on", on, "--nodes", 1, "--memory", "256K")
    run(*model(0), "--on", on, code=0)  # so that the only child is the node, and no compiler
    with subprocess.Popen([WARPCUBE, *words], stderr=subprocess.PIPE, text=True) as launcher:
        def has_swapped():
            return any(written_by(child) > 1024 * KIB for child in children_of(launcher.pid))
        try:
            wait_for(has_swapped)
            resource.prlimit(children_of(launcher.pid)[0], resource.RLIMIT_FSIZE, (4096, 4096))
            errors = launcher.communicate(timeout=TIMEOUT)[1]
        finally:
            launcher.kill()
    assert launcher.returncode == 3
    assert "node 0: cannot write block" in errors and "of the swap disk: " in errors


def written_by(pid):
    try:
        with open(f"/proc/{pid}/io") as counts:
            return int(dict(line.split(": ") for line in counts)["wchar"])
    except (FileNotFoundError, ProcessLookupError):
        return 0


def test_prefetching_and_eviction_cannot_keep_a_parked_event_waiting():
    shape = dict(small=1, medium=6, large=4, loners=1, placed=30, hops=200, tokens=12, grid=1,
                 zero_delays=10, start=0, forgetful=100, rest=10, print=2, draw=10, empty=10,
                 notes=10, scribble=20, churn=0, gamble=10, huge=0, block_max=300, ballast_nodes=2,
                 ballast=200)
    result = run("random", "--on", "simulated", "--seed", 941, "--chaos", 941, "--jump", "off",
                 "--link", "ethernet", "--swap", "64M", "--pager", "lru", "--memory", "256K",
                 "--check", *(f"-p{key}={value}" for key, value in shape.items()), code=0)
    assert result.stats["page_ins"] > 0 and result.stats["rolled_back"] > 0


@pytest.mark.parametrize("engine", [("--sync", "sequential"), ("--nodes", 2)])
def test_paging_leaves_room_for_the_largest_message(engine, tmp_path):
    words = ("fragment", "--on", "simulated", *engine, "--memory", "1500K")
    whole = run(*words, code=0)
    assert whole.stdout == "got 65536 bytes\n" and whole.stats["page_outs"] > 1000
    run(*words, "--until", 15, "--checkpoint", tmp_path / "saved", code=0)
    assert run(*words, "--resume", tmp_path / "saved", code=0).stdout == whole.stdout


@pytest.mark.parametrize("engine", [("--sync", "sequential"), ("--nodes", 1, "--chaos", 1)])
@pytest.mark.qemu
def test_objects_may_outnumber_the_page_tables(engine):
    """A node of 16 MiB has 512 tables."""
    stats = checked(model(3, count=700, kib=8, touch=1), "--on", "qemu", *engine, "--memory", "16M")
    assert stats["page_outs"] == 0


@pytest.mark.qemu
def test_a_small_heap_moves_into_a_page_on_arm(tmp_path):
    """Each heap fits its window, so only that move lets an event save a whole page."""
    heaps = (MODELS.parent / "bench/models/heap.c", "-pbytes=3000", "-pcount=16")
    words, saved = (*heaps, "--until", 60), tmp_path / "saved"
    stats = checked(words, "--on", "qemu", "--chaos", 1, "--save", "pages")
    assert stats["rolled_back"] > 0 and saved_per_run(stats) > 3600
    run(*heaps, "--until", 20, "--on", "qemu", "--checkpoint", saved, code=0)
    resumed = run(*words, "--on", "qemu", "--resume", saved, "--run-twice", code=0)
    assert resumed.raw == reference(words)
