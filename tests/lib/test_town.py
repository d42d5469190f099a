"""Timers, broadcasts, spawning and resources together, in a random model that checks itself."""
import functools

import pytest

from conftest import run
from engines import SEQUENTIAL, SIMULATED, assert_rolled_back, every_engine, params

COMMITTED = "events", "messages", "end_time", "stop", "objects", "waiting", "pending"


def committed(result):
    return result.stdout, [result.stats[key] for key in COMMITTED]


@functools.cache
def reference(*settings):
    result = run("town", *settings, *SEQUENTIAL, code=0)
    assert result.stdout.count(" leaves at ") > 100
    return committed(result)


@every_engine
def test_every_engine_commits_the_same(engine):
    result = run("town", *engine, code=0)
    assert committed(result) == reference()
    assert_rolled_back(result, engine)


def test_a_broadcast_is_a_send_to_each_member():
    assert reference(*params(by_hand=1, news=10)) == reference(*params(news=10))


@pytest.mark.parametrize("sync", ["optimistic", "conservative"])
def test_with_queries(sync):
    assert committed(run("town", "-DQUERIES", *SIMULATED, "--sync", sync, code=0)) == \
        reference("-DQUERIES")


@pytest.mark.parametrize("sync", ["optimistic", "conservative"])
def test_timers_are_paged_out(sync):
    settings = params(reminders=200, clerks=60, ticks=5)
    result = run("town", *settings, "--on", "simulated", "--nodes", 1, "--sync", sync,
                 "--memory", "768K", code=0)
    assert committed(result) == reference(*settings) and result.stats["page_ins"] > 0


def test_objects_migrate():
    """Events here often run again on another node, and send something else there."""
    moves = resent = 0
    for chaos in range(22, 30):
        result = run("town", *params(ticks=80), "--on", "simulated", "--nodes", 3,
                     "--chaos", chaos, "--balance", "on", code=0)
        assert committed(result) == reference(*params(ticks=80))
        moves += result.stats["migrations"]
        resent += result.stats["phase_rollbacks"]
    assert moves > 0 and resent > 0


@pytest.mark.parametrize("on", ["simulated", "qemu"])
def test_a_run_resumes_on_other_nodes(on, tmp_path):
    first = run("town", "--on", on, "--until", 5, "--checkpoint", tmp_path / "saved", code=0)
    rest = run("town", "--on", on, "--nodes", 3, "--resume", tmp_path / "saved", code=0)
    assert reference()[0].endswith(rest.stdout) and rest.stdout.count("\n") > 100
    assert first.stats["waiting"] > 0 and committed(rest)[1] == reference()[1]
