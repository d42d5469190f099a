"""Whatever an event does, it vanishes if the event is rolled back, and is reported if not."""
import re

import pytest

from conftest import MODELS, run

SOURCE = (MODELS / "faults.c").read_text().splitlines()
PORTS = pytest.mark.parametrize("on", ["native", "qemu"])
CAUSES = {
    "null-read": "a read through a null pointer",
    "null-write": "a write through a null pointer",
    "wild-write": "a write through a wild pointer",
    "wild-call": "a call through a wild pointer",
    "overrun-state": "overran the object's state",
    "overrun-heap": "overran the object's heap",
    "overrun-local": "overran a local variable",
    "assert": "self->reprieved",
    "stack": "stack overflow, past the limit of 256 KiB",
    "instruction": "an undefined instruction",
    "global": "the variable is verdict",
    "setup": "memory from tw_setup",
    "message": "a received message",
    "allocation": "out of heap",
    "sends": "more than 63 MiB",
    "loop": "still running at its timeout of 0.200 s",
}


def cases(faults):
    """Every fault at every size. At the larger two, the ports mostly take turns."""
    return pytest.mark.parametrize("fault, size, on", [
        (fault, size, on) for i, fault in enumerate(faults)
        for j, size in enumerate(("small", "paged", "huge"))
        for k, on in enumerate(("native", "qemu"))
        if size == "small" or fault == "overrun-state" or (i + j + k) % 2])


# Each event adds 100 and the index plus one to each of 16 words.
INNOCENT = ("".join(f"culprit at {time}\n" for time in (1, 5, 10, 11))
            + "".join(f"bystander[{i}] {5 * 16 * (101 + i)}\n" for i in range(8))
            + f"culprit {4 * 16 * 101}\n")


def lines_of(fault):
    if fault == "stack":
        first = SOURCE.index("static uint32_t recurse(uint32_t depth)") + 1
        return range(first, first + 6)
    mark = f"/* {'overrun' if fault.startswith('overrun') else fault} */"
    return [number for number, line in enumerate(SOURCE, 1) if line.endswith(mark)]


def check_reprieve(on, fault, *words, way=1, any_of=("rolled_back",)):
    """The host may hold the culprit's node back until the reprieve has come. Such a run must be
    right too, and is repeated until one has rolled back and raised any of these counters."""
    for _ in range(10):
        result = run("faults", "--on", on, "-p", f"fault={fault}", "-p", f"reprieve={way}", *words,
                     code=0)
        assert result.stdout == INNOCENT
        if result.stats["rolled_back"] and any(result.stats[counter] for counter in any_of):
            return
    pytest.fail(f"no run rolled back with any of {any_of}")


@cases([fault for fault in CAUSES if fault != "loop"])
def test_a_fault_that_is_rolled_back_leaves_no_trace(fault, size, on):
    # The reprieve may come before these reach their limits.
    is_slow = fault in ("allocation", "sends") or (fault == "overrun-heap" and size != "small")
    check_reprieve(on, fault, "-p", f"size={size}",
                   any_of=("faults", "preemptions") if is_slow else ("faults",))


@pytest.mark.parametrize("on", ["native", "qemu", "simulated"])
@pytest.mark.parametrize("way", [1, 2], ids=["straggler", "earlier event"])
def test_the_timer_preempts_an_endless_loop(way, on):
    size = "paged" if way == 1 else "huge" if on == "qemu" else "small"
    check_reprieve(on, "loop", "-p", f"size={size}", way=way, any_of=("preemptions",))


@cases(["results"])
def test_a_write_into_the_results_of_a_batch_harms_no_other_object(fault, size, on):
    check_reprieve(on, fault, "-p", f"size={size}")


@PORTS
def test_allocation_that_fills_the_node_is_rolled_back_too(on):
    check_reprieve(on, "allocation", "--memory", "512K", "--swap", 0, any_of=("cancelbacks",))


def check_report(fault, size, *words):
    timeout = ["--event-timeout", 0.2] if fault == "loop" else []
    result = run("faults", *words, "-p", f"fault={fault}", "-p", f"size={size}", *timeout, code=1)
    assert result.stdout == "culprit at 1\n" + ("" if timeout else "culprit at 10\n")
    assert "culprit failed at time 10: " in result.stderr and CAUSES[fault] in result.stderr
    assert int(re.search(r"at .*faults\.c:(\d+)", result.stderr)[1]) in lines_of(fault)
    assert result.stats["stop"] == "error"


@cases(CAUSES)
def test_a_fault_that_commits_is_reported(fault, size, on):
    check_report(fault, size, "--on", on)


@PORTS
@pytest.mark.parametrize("fault", ["null-write", "assert", "loop"])
def test_a_batch_that_cannot_run_again_blames_the_right_event(fault, on):
    check_report(fault, "paged", "--on", on, "--sync", "sequential")


@PORTS
@pytest.mark.parametrize("what, cause", [("objects", "past the end of a block"),
                                         ("message", "into the library's memory")])
def test_damage_in_tw_setup_is_found_before_time_starts(what, cause, on):
    result = run("setup_damage", "--on", on, "-p", f"what={what}", code=1)
    assert "failed in tw_setup" in result.stderr and cause in result.stderr


@pytest.mark.parametrize("engine", [("--sync", "sequential"), ("--on", "simulated")])
def test_the_other_engines_time_out_too(engine):
    result = run("faults", *engine, "-p", "fault=loop", "--event-timeout", 0.2, code=1)
    assert "culprit failed at time 10: " + CAUSES["loop"] in result.stderr


@pytest.mark.parametrize("runners", [2, 3])
def test_antimessages_catch_a_wrong_computation_that_has_no_end(runners):
    result = run("chase", "--on", "simulated", "--nodes", runners + 1, "-p", f"runners={runners}",
                 code=0)
    assert result.stdout == "called off\n"
    assert 10 < result.stats["rolled_back"] < 100000
