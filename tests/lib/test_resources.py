"""Resources: the order of service, the theory of queues, and misuse."""
import csv
import math

import pytest

from conftest import run
from engines import SEQUENTIAL, SIMULATED, both_engines, every_engine, params

# See the table of errands in the model. "small" fits at 2, but may not overtake "large".
STORY = """\
0 first granted
3 try gave up
4 large gave up
4 small granted
10 urgent granted
12 second granted
13 low granted
"""


def simulate(tmp_path, **settings):
    """Every row of --results, after some 200,000 customers."""
    path = tmp_path / "results.csv"
    run("resources", *params(case="queue", **settings), *SEQUENTIAL, "--results", path,
        "--until", 200000 / settings["rate"], code=0)
    with open(path, newline="") as file:
        return {row["name"]: {key: float(row[key] or "nan") for key in ("count", "sum", "mean")}
                for row in csv.DictReader(file)}


def erlang_c(servers, load):
    """The chance that a customer of M/M/c must wait."""
    busy = load ** servers / math.factorial(servers) / (1 - load / servers)
    return busy / (busy + sum(load ** n / math.factorial(n) for n in range(servers)))


@every_engine
def test_the_order_of_service(engine):
    result = run("resources", *engine, code=0)
    assert result.stdout == STORY
    assert (result.stats["end_time"], result.stats["waiting"]) == (14, 0)


def test_waiters_are_checkpointed(tmp_path):
    first = run("resources", *SIMULATED, "--until", 6.75, "--checkpoint", tmp_path / "s", code=0)
    assert first.stdout + run("resources", "--resume", tmp_path / "s", code=0).stdout == STORY


def test_m_m_c_agrees_with_erlang(tmp_path):
    rows = simulate(tmp_path, servers=3, rate=2)
    wait = erlang_c(3, 2) / (3 - 2)
    assert rows["desk.wait"]["mean"] == pytest.approx(wait, rel=0.06)
    assert rows["desk.queue"]["mean"] == pytest.approx(2 * wait, rel=0.06)
    assert rows["desk.busy"]["mean"] == pytest.approx(2, rel=0.01)
    assert rows["desk.gave_up"]["sum"] == 0


def test_priorities_agree_with_cobham(tmp_path):
    rows = simulate(tmp_path, servers=3, rate=2, urgent=0.3)
    base, first, both = erlang_c(3, 2) / 3, 0.3 * 2 / 3, 2 / 3
    assert rows["urgent"]["mean"] == pytest.approx(base / (1 - first), rel=0.04)
    assert rows["other"]["mean"] == pytest.approx(base / (1 - first) / (1 - both), rel=0.06)


def test_reneging_agrees_with_erlang_a(tmp_path):
    """The number present is a birth and death process, in which each waiter leaves at rate 1/2."""
    rows = simulate(tmp_path, servers=3, rate=4, patience=2)
    weights = [1.0]
    for n in range(1, 200):
        weights.append(weights[-1] * 4 / (min(n, 3) + max(n - 3, 0) / 2))
    queue = sum(max(n - 3, 0) * weight for n, weight in enumerate(weights)) / sum(weights)
    gave_up, served = rows["desk.gave_up"]["sum"], rows["desk.wait"]["count"]
    assert rows["desk.queue"]["mean"] == pytest.approx(queue, rel=0.03)
    assert gave_up / (gave_up + served) == pytest.approx(queue / 2 / 4, rel=0.03)


def test_a_process_that_waits_for_itself_is_named():
    result = run("resources", *params(case="deadlock"), code=0)
    assert "1 process still waits: fool" in result.stderr


@both_engines
@pytest.mark.parametrize("case, cause", [
    ("too-much", "tw_acquire of 4 from desk, whose capacity is 3"),
    ("not-held", "tw_release of 2 to desk, of which the process holds 1"),
    ("no-resource", "tw_acquire of fool, which is not a resource"),
    ("group", "tw_acquire of a whole group of resources"),
    ("past", "tw_acquire for time 0.5, which is in the past"),
    ("nan", "tw_acquire for time NaN"),
    ("init", "tw_acquire may be called only from a run section"),
    ("send", "a resource takes no messages"),
    ("destroy", "tw_destroy of desk: a resource lasts for the whole run"),
    ("late", "tw_add_resource may be called only from tw_setup"),
])
def test_misuse_is_a_committed_error(engine, case, cause):
    assert cause in run("resources", *params(case=case), *engine, code=1).stderr
