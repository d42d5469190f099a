"""However badly a model speculates, the work that is undone stays near the work that commits."""
import pytest
from conftest import run
from engines import params

MIB = 1 << 20


def waste(*options, **parameters):
    return run("waste", "--on", "simulated", "--check", *options, *params(**parameters),
               code=0).stats


@pytest.mark.parametrize("options", [
    ("--nodes", 3), ("--nodes", 32), ("--nodes", 32, "--chaos", 3),
    ("--nodes", 12, "--cancel", "aggressive"), ("--nodes", 2, "--link", "serial"),
    ("--nodes", 8, "--link", "ethernet", "--chaos", 1)], ids=str)
@pytest.mark.parametrize("size", [0, 20000])
def test_wrong_work_that_breeds_wrong_work_is_bounded(options, size):
    stats = waste("--until", 30, *options, size=size)
    assert 0 < stats["rolled_back"] <= 4 * stats["events"]
    assert stats["antimessages"] <= 4 * stats["messages"]


def test_a_wrong_event_that_doubles_its_messages_is_stopped_early():
    stats = waste("--nodes", 3, "--memory", "256M", shape="alarm")
    assert stats["rolled_back"] > 0
    assert stats["antimessages"] < 10000 and stats["peak_memory"] < 4 * MIB


def test_wrong_events_with_huge_sends_never_reach_a_link():
    stats = waste("--nodes", 3, shape="alarm", alarms=5, count=900, size=65536)
    assert stats["rolled_back"] == 1 and stats["remote_messages"] == 1


@pytest.mark.parametrize("count, size", [(30000, 4), (300, 65536)])
def test_an_event_with_many_remote_inputs_waits_for_them_all(count, size):
    assert 0 < waste(shape="fan-in", count=count, size=size)["rolled_back"] < 20


def test_a_future_event_that_does_not_fit_is_tried_once():
    stats = waste("--memory", "1M", "--swap", 0, shape="alarm", count=20000)
    assert stats["rolled_back"] == 1 and stats["cancelbacks"] <= 1
