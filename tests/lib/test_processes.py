"""Processes: their waits, their known queue, and their stacks as state."""
import re

import pytest

from conftest import run
from engines import SEQUENTIAL, SIMULATED, assert_rolled_back, both_engines, every_engine, params

STORY = """\
0 start: 1 2
3 message: 1 2 19 18 17 29 28 27
3 even: 2 18 28
4 timeout:
5 came: 50
6 came: 50 60
9 timeout: 50 60
9 step: 50 60 90
10 visitor runs
hello from visitor at 10
12 term:
"""


def ring(count, rounds):
    """A message takes at most 3 and a round at least 3, so none overtakes another."""
    values, clocks, sums = list(range(count)), [0] * count, [0] * count
    for _ in range(rounds):
        clocks = [max(clocks[i], clocks[i - 1] + 1 + values[i - 1] % 3) + 3 for i in range(count)]
        values = [(values[i] * 31 + values[i - 1]) % 2 ** 32 for i in range(count)]
        sums = [total + clock / 4 for total, clock in zip(sums, clocks)]
    return "".join(f"runner[{i}] {values[i]} {sums[i]:.2f}\n"
                   for i in sorted(range(8), key=lambda i: (clocks[i], i)))


@every_engine
def test_waits_and_the_known_queue(engine):
    result = run("processes", *params(case="story"), *engine, code=0)
    assert result.stdout == STORY
    assert result.stats["end_time"] == 12


@every_engine
@pytest.mark.parametrize("depth", [0, 20], ids=["packed", "paged"])
def test_a_stack_is_state(engine, depth):
    result = run("processes", *params(depth=depth, rounds=30), *engine, code=0)
    assert result.stdout == ring(8, 30)
    assert_rolled_back(result, engine)


@pytest.mark.parametrize("sync", ["optimistic", "conservative"])
def test_deep_stacks_are_paged_out(sync):
    result = run("processes", *params(depth=150, rounds=3), "--on", "simulated", "--nodes", 1,
                 "--sync", sync, "--memory", "512K", code=0)
    assert result.stdout == ring(8, 3)
    assert result.stats["page_ins"] > 0


@pytest.mark.parametrize("depth", [0, 20], ids=["packed", "paged"])
def test_a_stack_migrates(depth):
    result = run("processes", *params(depth=depth, rounds=200), *SIMULATED, "--balance", "on",
                 code=0)
    assert result.stdout == ring(8, 200)
    assert result.stats["migrations"] > 0 and result.stats["rolled_back"] > 0


@pytest.mark.parametrize("on", ["simulated", "qemu"])
def test_a_stack_is_checkpointed(on, tmp_path):
    """Every process is waiting at time 50, and half of them under 20 frames of 1,000 bytes."""
    settings, saved = [*params(depth=20, rounds=30), "--on", on], tmp_path / "saved"
    first = run("processes", *settings, "--until", 50, "--checkpoint", saved, code=0)
    rest = run("processes", *settings, "--nodes", 3, "--resume", saved, code=0)
    assert (first.stdout, rest.stdout) == ("", ring(8, 30))


@pytest.mark.parametrize("on", ["native", "qemu"])
@pytest.mark.parametrize("sync", ["optimistic", "conservative", "sequential"])
def test_ten_thousand_processes_fit_in_64_mib_without_paging(sync, on):
    result = run("processes", *params(count=10000, rounds=2), "--on", on, "--nodes", 1,
                 "--sync", sync, "--memory", "64M", code=0)
    assert result.stdout == ring(10000, 2)
    assert result.stats["page_outs"] == 0


def test_timeouts_that_never_expire_do_not_pile_up():
    result = run("processes", *params(case="timeouts", rounds=50000), *SEQUENTIAL,
                 "--memory", "512K", code=0)
    assert result.stats["end_time"] == 50000


@both_engines
@pytest.mark.parametrize("case", ["lookahead", "woken"])
def test_a_process_promises_lookahead_from_the_latest_message_that_it_read(engine, case):
    run("processes", *params(case=case, at=5), *engine, code=0)
    assert "for time 4.5 breaks the lookahead of 2 from time 3" in run(
        "processes", *params(case=case, at=4.5), *engine, code=1).stderr


@both_engines
@pytest.mark.parametrize("settings, cause", [
    (params(case="past"), "tw_wait_until for time -1, which is in the past"),
    (params(case="nan"), "tw_wait_until for time NaN"),
    (params(case="retake"), "already taken"),
    (params(case="stale"), "not in the known queue"),
    (params(case="foreign"), "not in the known queue"),
    (params(case="both"), "has both .run and .event"),
    (params(case="term-waits"), "tw_wait_message may be called only from a run section"),
    (params(case="no-process"), "tw_empty may be called only by a process"),
    (params(depth=300), "runner[1] failed at time 0: stack overflow"),
])
def test_misuse_is_a_committed_error(engine, settings, cause):
    assert cause in run("processes", *settings, *engine, code=1).stderr


@every_engine
def test_a_long_known_queue_agrees_with_a_plain_list(engine):
    """The model asserts each step. The queue passes 1,000 messages, and so lies in blocks."""
    result = run("long_queue", *engine, code=0)
    assert result.stdout == "took 2400 by 147.75\n"
    if "conservative" in engine:
        assert result.stats["ran_early"] > 0
    assert_rolled_back(result, engine)


@both_engines
def test_a_full_known_queue_is_named(engine):
    result = run("long_queue", *params(flood=800, rounds=0), *engine, code=1)
    assert "reader failed at time 76" in result.stderr
    assert "the known queue is full" in result.stderr and "48 MiB" in result.stderr


@both_engines
def test_a_known_queue_that_outgrows_the_memory_is_named(engine):
    result = run("long_queue", *params(flood=800, rounds=0), "--memory", "8M", "--swap", 0, *engine,
                 code=3)
    assert re.search(r"\n  reader: \d{4} KiB of state and known queue", result.stderr)


@every_engine
@pytest.mark.parametrize("count, warning", [
    (3, "2 processes still wait: shy[0], shy[2]\n"),
    (12, "11 processes still wait: shy[0], shy[2], shy[3] and others\n")])
def test_processes_that_wait_when_the_run_drains_are_named(engine, count, warning):
    result = run("timers", *params(case="shy", count=count), *engine, code=0)
    assert result.stderr.count(f"warning: no event is left, but {warning}") == 1
    assert (result.stdout, result.stats["waiting"]) == ("", count - 1)


def test_a_run_that_reaches_its_end_time_does_not_warn_of_waiting():
    result = run("timers", *params(case="shy"), "--until", 2, code=0)
    assert "warning" not in result.stderr and result.stats["waiting"] == 3


@every_engine
@pytest.mark.parametrize("case, stop", [("stale-deadline", "drained"), ("live-deadline", "until")])
def test_only_a_live_deadline_keeps_a_run_from_draining(engine, case, stop):
    stats = run("timers", *params(case=case), "--until", 500, *engine, code=0).stats
    assert (stats["stop"], stats["end_time"]) == (stop, 3)
