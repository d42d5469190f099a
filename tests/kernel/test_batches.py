"""What makes a batch cheap changes nothing that a run commits: overtaking, shelved spaces, and
packed states that are lent."""
import pytest

from conftest import ROOT, run
from engines import SEQUENTIAL, params

HOSPITAL = ROOT / "tests" / "bench" / "models" / "hospital_by_hand.c"
STILL = ("--balance", "off")


@pytest.fixture(scope="module")
def reference():
    """--run-twice runs each event alone, on a copy of its whole state."""
    return run("errands", *SEQUENTIAL, "--run-twice", code=0)


@pytest.mark.parametrize("on", ["native", "qemu"])
def test_a_shelved_space_comes_back_at_its_next_use(reference, on):
    result = run("errands", "--on", on, *SEQUENTIAL, code=0)
    assert result.raw == reference.raw
    assert result.stats["unshelved"] > 0 and reference.stats["unshelved"] == 0


@pytest.mark.parametrize("save", ["auto", "pages", "copy"])
@pytest.mark.parametrize("on", ["simulated", "native", "qemu"])
def test_batches_overtake_and_spaces_come_back_among_rollbacks(reference, on, save):
    result = run("errands", "--on", on, "--save", save, *STILL, code=0)
    assert result.raw == reference.raw
    assert all(result.stats[key] > 0 for key in ("overtaken", "unshelved", "rolled_back"))


@pytest.mark.parametrize("nodes", [1, 2])
def test_a_node_that_no_straggler_reaches_never_rolls_back(nodes):
    stats = run("errands", *params(count=64, reach=32), "--until", 100, "--on", "simulated",
                "--nodes", nodes, *STILL, code=0).stats
    assert stats["events"] > 10000 and stats["remote_messages"] == 0
    assert stats["overtaken"] == stats["rolled_back"] == 0


def test_overtaking_stops_where_it_only_undoes_events():
    """In a single ward, most events that overtake are for the receiver of the message."""
    one, many = (run(HOSPITAL, *params(wards=wards), "--until", 32000 // wards, "--on", "simulated",
                     *STILL, code=0).stats for wards in (1, 64))
    assert one["rolled_back"] > 0 and one["overtaken"] < 0.1 * one["events"]
    assert many["overtaken"] > 0.3 * many["events"] > many["rolled_back"]


@pytest.mark.qemu
def test_setup_may_send_so_much_that_no_state_can_be_lent():
    """Its messages then reach the addresses at which a booted node shows the packed states."""
    words = ("errands", *params(ballast=1100), "--until", 200, *SEQUENTIAL)
    booted = run(*words, "--on", "qemu", code=0)
    assert booted.raw == run(*words, code=0).raw and booted.stats["pending"] >= 1100
