"""Warnings of a model's likely mistakes, and errors that must name the true cause."""
import re

import pytest

from conftest import MODELS, run
from engines import params

SOURCE = MODELS / "mistakes.c"
CUBES = [("--sync", "sequential"), ("--on", "simulated", "--nodes", 3, "--chaos", 1),
         ("--on", "qemu")]


def warnings(result):
    return re.findall(r"warning: (.*)", result.stderr)


def mistake(case, *words, code=0, **more):
    return run("mistakes", *params(case=case, **more), *words, code=code)


@pytest.mark.parametrize("cube", CUBES)
@pytest.mark.parametrize("case, words, said", [
    ("chain", params(at=1.7e9), "stood still for 1000 steps at time 1700000000, the last of them "
                                "by pair[0]. It cannot move by less than 2.4e-07"),
    ("hold", (), "waiter called tw_hold for a delay of 1e-20 at time 5"),
    ("heap", ("--check",), "pair[0] sent a message with selector 7, for time 6, that seems to "
                           "hold a pointer into its own heap"),
    ("path", (SOURCE,), 'opened by its base name alone, "mistakes.c"')])
def test_a_likely_mistake_gets_one_warning(cube, case, words, said):
    warning, = warnings(mistake(case, *cube, *words))
    assert said in warning


@pytest.mark.parametrize("case, size, said", [
    ("heap", 8, "own heap at byte 8"), ("heap", 100000, "own heap"), ("state", 0, "own state")])
def test_run_twice_finds_pointers_too(case, size, said):
    words = params(bytes=size) if size else ()
    warning, = warnings(mistake(case, *words, "--run-twice", "--check"))
    assert said in warning
    assert warnings(mistake(case, *words)) == []


@pytest.mark.parametrize("case", ["chain", "own-heap", "shared", "numbers", "absent", "until"])
def test_what_only_looks_like_a_mistake_gets_none(case):
    assert warnings(mistake(case, SOURCE, "--check")) == []


@pytest.mark.parametrize("case", ["path", "heap"])
def test_work_that_is_undone_gets_none(case):
    result = mistake(case, SOURCE, "--on", "simulated", "--run-twice", undone=1)
    assert result.stats["rolled_back"] > 0 and warnings(result) == []


def test_the_limit_of_a_chain_also_names_rounding():
    assert "limit of" in (said := mistake("chain", code=1, steps=1e9).stderr)
    assert "lost to rounding, since the clock cannot move by less than 8.9e-16" in said


@pytest.mark.parametrize("cube", CUBES[:2])
def test_another_end_time_is_warned_of_once_an_object_has_read_it(tmp_path, cube):
    def go_on(until):
        return warnings(mistake("until", *cube, "--until", until, *saving, "--resume", saving[1]))
    saving = "--checkpoint", tmp_path / "saved"
    mistake("until", *cube, "--until", 4, *saving)
    assert go_on(6) == [] and go_on(6) == []
    for before, after in (6, 7), (7, 8):
        warning, = go_on(after)
        assert f"tw_until() when the end time was {before}, and it is now {after}" in warning


@pytest.mark.parametrize("cube", CUBES)
@pytest.mark.parametrize("case, said", [
    ("group", "pair, which is a group: use tw_member"),
    ("index", "pair[2], which does not exist: its group has 2 members"),
    ("nobody", "TW_NOBODY, which does not exist: is the id uninitialised?"),
    ("typo", "piar[1], which does not exist: tw_setup added no such object")])
def test_a_message_without_a_receiver_fails_its_sender(cube, case, said):
    stderr = mistake(case, *cube, code=1).stderr
    assert f"pair[0] failed at time 6: pair[0] sent a message to {said}" in stderr
    assert "(sent at time 5, with selector 7)" in stderr
    lines = [SOURCE.read_text().splitlines()[int(line) - 1]
             for line in re.findall(r"  at mistakes.c:(\d+)", stderr)]
    assert ["the typo" in line for line in lines] == [True] * (case == "typo")


def test_two_times_in_an_error_never_print_alike():
    assert "at time 5: a send into the past, for time 4.999999999999999\n" in mistake(
        "past", code=1).stderr
    assert re.search(r"for time 5\.09999999999999\d+ breaks .* none before time 5\.1\n",
                     mistake("lookahead", code=1).stderr)
