"""Creation and destruction, and the promises of tw_lookahead and tw_connect."""
import pytest

from conftest import run
from engines import SEQUENTIAL, SIMULATED, assert_rolled_back, both_engines, every_engine, params

STORY = """\
0 old init 0 0
1 brief[7] init 0 0
1 brief[7] hears boss
1 brief[7] term 1
2 kid init 0 0
2 kid hears boss
2.5 old hears kid
3 kid hears boss
3 kid term 2
3.5 old hears kid
4 kid init 0 0
5 old term 2
6 giant init 0
8 giant init 0
9 kid hears boss
9.25 old init 0 0
9.5 old hears kid
9.5 kid term 1
9.5 old term 1
"""


@every_engine
def test_objects_come_and_go_and_each_life_starts_zeroed(engine):
    result = run("lifetimes", *engine, code=0)
    assert result.stdout == STORY
    assert (result.stats["events"], result.stats["messages"]) == (8, 8)


@both_engines
def test_it_is_the_same_for_objects_that_answer_queries(engine):
    assert run("lifetimes", "-DANSWERS", *engine, code=0).stdout == STORY


@both_engines
def test_object_stats_count_those_that_died(engine, tmp_path):
    run("lifetimes", *engine, "--object-stats", tmp_path / "objects.tsv", code=0)
    events = {}
    for line in (tmp_path / "objects.tsv").read_text().splitlines()[1:]:
        name, count, _ = line.split("\t")
        events[name] = events.get(name, 0) + int(count)
    assert events == {"boss": 1, "brief[7]": 1, "kid": 3, "old": 3}


@every_engine
def test_lines_of_objects_that_make_their_heirs(engine):
    sums = list(range(7))
    for _ in range(99):
        sums = [(sums[i] + 3 * sums[i - 1]) % 2 ** 32 for i in range(7)]
    result = run("lifetimes", *params(lives=100, lines=7), *engine, code=0)
    assert result.stdout == "".join(f"link{i}.99 ends with {sums[i]}\n" for i in range(7))
    assert (result.stats["events"], result.stats["objects"]) == (700, 0)
    assert_rolled_back(result, engine)


@pytest.mark.parametrize("engine, lives", [
    (SEQUENTIAL, 5000), (("--nodes", 1), 5000), (("--on", "simulated", "--nodes", 2), 250),
], ids=["sequential", "optimistic", "two-nodes"])
def test_any_number_of_lives_fit_in_a_mebibyte(engine, lives):
    result = run("lifetimes", *params(lives=lives, lines=200), "--memory", "1M", *engine, code=0)
    assert result.stats["events"] == 200 * lives


@both_engines
@pytest.mark.parametrize("case, time, cause", [
    ("early", 2, "boss sent a message to kid, which does not exist"),
    ("late", 3, "boss sent a message to old, which does not exist"),
    ("living", 2, "boss created old, which already exists"),
    ("twins", 2, "boss created kid, which already exists"),
    ("nobody", 2, "boss destroyed kid, which does not exist"),
    ("type", 1, 'has the unknown type "unicorn"'),
    ("past", 1, "into the past"),
    ("term-creates", 2, "a term section may not send"),
])
def test_a_broken_rule_of_life_is_a_committed_error(engine, case, time, cause):
    result = run("lifetimes", *params(case=case), *engine, code=1)
    assert f"at time {time}: " in result.stderr and cause in result.stderr
    assert result.stdout.startswith("0 old init")


def test_two_living_names_with_one_id_are_an_error():
    """A member's id keeps 31 bits of its group's hash, and a search found that these agree."""
    result = run("lifetimes", *params(case="clash", first="g16129[0]", second="g52122[0]"), code=1)
    assert '"g52122[0]" and "g16129[0]" are two names with one id' in result.stderr


def test_promises_that_are_kept_change_nothing():
    assert run("lifetimes", *params(promises=1, case="kept"), *SIMULATED, code=0).stdout == (
        "0 old init 0 0\n0 old hears boss\n3 old hears boss\n4 old term 2\n")


@both_engines
@pytest.mark.parametrize("case, cause", [
    ("too-soon", "a send to old for time 2.75 breaks the lookahead of 2 from time 1"),
    ("raised", "a send to old for time 3 breaks the lookahead of 3"),
    ("destroy-soon", "for time 2 breaks the lookahead"),
    ("lowered", "may not be lowered, from 2 to 1"),
    ("undeclared", "a send to stranger, on a channel that tw_connect did not declare"),
])
def test_a_broken_promise_is_an_error(engine, case, cause):
    stderr = run("lifetimes", *params(promises=1, case=case), *engine, code=1).stderr
    assert "boss failed at time 1: " in stderr and cause in stderr
