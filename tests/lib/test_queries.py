"""Queries, against a ring of askers worked out here round by round."""
import pytest

from conftest import ROOT, run
from engines import (SEQUENTIAL, SIMULATED, assert_rolled_back, both_engines, every_engine,
                     params)

WORD = 2 ** 32


def ring(count, rounds):
    values = mail = [i + 1 for i in range(count)]
    lines = []
    for time in range(1, rounds + 1):
        old = values
        values = []
        for i in range(count):
            depth = (old[i] + i) % WORD % (count + 2) + 1
            asked = sum(old[(i + 1 + k) % count] for k in range(depth))
            values.append((old[i] * 3 + 1 + asked + mail[i]) % WORD)
            lines.append(f"{time} peer[{i}] {values[i]}")
        if time % 5 == 1:
            lines.append(f"{time} watcher {sum(old) % WORD}")
        mail = [old[i - 2] for i in range(count)]
    lines += [f"{rounds} peer[{i}] ends {sum(values) % WORD}" for i in range(count)]
    return "".join(line + "\n" for line in lines)


@every_engine
def test_nested_queries_see_every_object_as_it_stood_before_the_instant(engine):
    result = run("queries", *params(count=6, rounds=12), *engine, code=0)
    assert result.stdout == ring(6, 12)
    assert (result.stats["events"], result.stats["messages"]) == (6 * 12 + 4, 6 * 12)
    assert_rolled_back(result, engine)


def test_terms_query_after_the_end_time_too():
    result = run("queries", "--until", 3.5, "--on", "simulated", "--nodes", 4, code=0)
    assert result.stdout == ring(6, 3)


def test_waiting_objects_can_be_paged_out():
    result = run("queries", *params(count=24, rounds=3), "--on", "simulated", "--memory", "512K",
                 code=0)
    assert result.stdout == ring(24, 3)
    assert result.stats["page_ins"] > 0


@both_engines
@pytest.mark.parametrize("case, output", [
    ("sizes", "1 peer[0] echoes asker\n65536 abcd 0\n"),
    ("deep", f"{sum(k % 6 + 1 for k in range(64))}\n"),
    ("scribbles", "1 1\n"),
])
def test_edges(engine, case, output):
    lines = run("queries", *params(case=case), *engine, code=0).stdout.splitlines()
    assert sorted(lines) == sorted(output.splitlines())


@every_engine
def test_a_target_answers_from_after_its_creation_to_the_end_of_its_last_instant(engine):
    result = run("queries", *params(case="lives"), *engine, code=1)
    assert result.stdout == (
        "2 guest starts with 1\n2 guest sees 5\n3 asker sees 10\n3 guest sees 10\n")
    assert "asker failed at time 4: a query to vault, which did not exist" in result.stderr


@both_engines
@pytest.mark.parametrize("case, cause", [
    ("deep", "nested past the limit of 64"),
    ("huge", "a query of 65537 bytes is over the limit"),
    ("writes", "peer[0] failed at time 1: a query section may not change its object's state"),
    ("sends", "a query section may not send"),
    ("twice", "a second tw_reply"),
    ("stray-reply", "tw_reply may be called only from a query section"),
    ("missing", "asker failed at time 1: a query to ghost, which did not exist"),
    ("newborn", "a query to vault, which did not exist before this instant"),
    ("in-init", "a query to peer[0], which did not exist before this instant"),
    ("mute", "a query to asker, which has no query section"),
])
def test_a_bad_query_is_a_committed_error(engine, case, cause):
    assert cause in run("queries", *params(case=case, depth=65), *engine, code=1).stderr


def test_polling_for_a_change_that_cannot_come_is_an_error():
    stderr = run("queries", *params(case="polls"), *SEQUENTIAL, code=1).stderr
    assert "asker failed at time 1: a section passed its limit of 1000028 queries" in stderr


def snapshots(*options):
    """The model fails if a query sees a mixture of states, or leaves a trace."""
    return run("snapshots", "--until", 200, *options, code=0)


@every_engine
def test_a_snapshot_follows_every_kind_of_write(engine):
    result = snapshots(*engine)
    assert result.stdout.count(" sees ") > 200 and result.stdout == snapshots(*SEQUENTIAL).stdout
    assert_rolled_back(result, engine)


@pytest.mark.parametrize("options", [
    ("--save", "copy"), ("--save", "pages", "--jump", "on"), ("--run-twice",),
    ("--memory", "700K")], ids=" ".join)
def test_and_every_way_of_saving(options):
    result = snapshots(*SIMULATED, *options)
    assert result.stdout == snapshots(*SEQUENTIAL).stdout and result.stats["rolled_back"] > 0


@pytest.mark.parametrize("on", ["native", pytest.param("qemu", marks=pytest.mark.qemu)])
def test_and_more_written_pages_than_the_kernel_lists(on):
    assert " sees " in snapshots("--on", on, *SEQUENTIAL, "--until", 60,
                                 *params(largest=4_000_000)).stdout


def test_a_snapshot_reads_only_the_pages_that_were_written():
    """The objects hold twice what fits, so each page that is read may have to come from disk."""
    stats = run(ROOT / "tests/bench/models/polled.c", *SEQUENTIAL, "--memory", "16M", "--until",
                100, *params(kib=128), code=0).stats
    assert 0 < stats["page_ins"] < 4 * stats["events"]
