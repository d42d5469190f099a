"""Random models commit the reference's bytes: a slice of the soak, and a few on real nodes."""
import os
import sys

import pytest

from conftest import BUILD, ROOT, run
from engines import params

sys.path.insert(0, str(ROOT / "tests" / "soak"))
from cases import Case, link_parts, make_case  # noqa: E402
from mutations import MUTATIONS  # noqa: E402
from soak import EXERCISED, check, soak  # noqa: E402

BUSY = dict(small=12, medium=2, large=1, loners=3, hops=1500, tokens=24, rest=10, print=3, draw=2,
            empty=2, notes=3, scribble=3, churn=3, gamble=2)
SHAPES = {
    "ties": dict(BUSY, grid=1, zero_delays=60, start=-5),
    "huge messages": dict(BUSY, hops=400, huge=3, empty=10, start=-1000),
    "few objects": dict(BUSY, small=1, medium=1, large=0, loners=0, grid=1 << 20),
    "everything": dict(BUSY, hops=600, oracle=3, runner=3, spawn=3, consult=3, read=2, write=2),
}


def run_shape(shape, on, nodes, chaos=1, board=None):
    case = Case(1, SHAPES[shape], cube={"--nodes": nodes, "--chaos": chaos})
    if board:
        case.cube["--board"] = board
    if shape == "everything":
        link_parts(case, queries=True)
    return check(case, on).stats


def test_a_slice_of_the_soak():
    failures, totals = soak(range(1, 121), jobs=os.cpu_count())
    assert not failures, failures[0]
    assert [key for key in EXERCISED if not totals[key]] == []


def test_an_access_across_two_pages_ends_when_there_is_room_for_only_one():
    """This seed's memset meets such a shortage, and cancelback must then make room."""
    case = make_case(1523)
    assert case.tight and case.params["churn"] and case.params["block_max"] > 4096
    assert check(case).stats["page_ins"] > 0


@pytest.mark.parametrize("mutation", MUTATIONS)
def test_the_soak_finds_a_planted_bug(mutation, monkeypatch):
    monkeypatch.setattr("soak.PROGRAM", BUILD / "warpcube-mutant")
    monkeypatch.setenv("MUTATION", mutation)
    failures, totals = soak(range(1, 121), progress=print)
    assert failures, "it survived"
    assert "no end after" not in failures[0], "only a slow machine, for all that this shows"
    assert "leak" not in mutation or "disk blocks leaked" in failures[0]
    monkeypatch.setenv("MUTATION", "")
    check(make_case(1 + totals["runs"]))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("on, nodes", [("simulated", 5), ("native", 3)])
def test_a_shape_on_the_host(shape, on, nodes):
    stats = run_shape(shape, on, nodes)
    assert stats["rolled_back"] > 0 and stats["antimessages"] > 0


@pytest.mark.qemu
@pytest.mark.parametrize("nodes, shape", [
    (1, "ties"), (2, "ties"), (2, "huge messages"), (3, "few objects"), (3, "everything"),
    (8, "huge messages"), (16, "ties"), (64, "few objects")])
def test_a_shape_on_booted_nodes(nodes, shape):
    stats = run_shape(shape, "qemu", nodes)
    assert len(stats["nodes"]) == nodes
    assert stats["rolled_back"] > 0 or nodes == 1


@pytest.mark.qemu
@pytest.mark.parametrize("shape", ["huge messages", "everything"])
def test_a_shape_on_the_cores_of_a_board(shape):
    assert run_shape(shape, "qemu", 4, board="raspberry-pi")["rolled_back"] > 0


def test_the_largest_cube():
    case = make_case(1, nodes=1024)
    case.params.update(small=2048, hops=300, tokens=40)
    stats = check(case).stats
    assert len(stats["nodes"]) == 1024 and stats["rolled_back"] > 0 and stats["forwarded"] > 0


def test_the_simulated_cube_replays_from_its_seed():
    first, again, other = (run_shape("ties", "simulated", 6, chaos) for chaos in (7, 7, 8))
    assert first == again
    assert first["rolled_back"] > 0 and first["nodes"] != other["nodes"]


def test_the_speed_of_the_host_does_not_change_a_simulated_run():
    """With so much work an event takes some 30 ms, which is three of the simulator's quanta."""
    quick, slow = (run("phold", "--on", "simulated", "--nodes", 3, "--until", 3,
                       *params(count=6, each=1, remote=0.5, work=work), code=0).stats
                   for work in (0, 20_000_000))
    assert quick["rolled_back"] > 0 and quick["nodes"] == slow["nodes"]
