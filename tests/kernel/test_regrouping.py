"""A run may go on with fewer nodes and come back, and commits the same."""
import re

import pytest
from conftest import run
from engines import SEQUENTIAL, params

ENGINES = ["simulated", "native", "qemu"]
STORM = ("waste", "--until", 4500)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("model", [("ledger", "--until", 30), ("waste", "--until", 30),
                                   ("snapshots", "--until", 60)],
                         ids=lambda model: model[0])
def test_objects_are_gathered_and_spread_again(tmp_path, engine, model):
    reference = run(*model, *SEQUENTIAL, "--object-stats", tmp_path / "still", code=0)
    for seed in range(1, 11):
        result = run(*model, "--on", engine, "--nodes", 3, "--balance", "auto", "--chaos", seed,
                     "--object-stats", tmp_path / "moved", code=0)
        assert result.raw == reference.raw
        assert (tmp_path / "moved").read_text() == (tmp_path / "still").read_text()
        if result.stats["regroupings"] >= 2 and result.stats["rolled_back"]:
            return
    pytest.fail("no run regrouped twice")


def test_a_model_with_no_parallelism_ends_up_on_one_node_and_the_summary_says_so():
    """The simulated cube's clock does not depend on the host."""
    words = ("waste", "--until", 30000, "--on", "simulated", "--nodes", 8, "--balance", "auto")
    result = run(*words, "--check", code=0)
    assert result.stats["nodes"][0]["events"] > 0.8 * result.stats["events"]
    assert re.search(r"note: \d+% of the run was on fewer nodes.*try ", result.stderr)


def test_balance_off_keeps_every_object_at_home_and_the_summary_names_the_loss():
    result = run(*STORM, "--on", "simulated", "--nodes", 8, "--balance", "off", code=0)
    assert result.stats["regroupings"] == 0
    assert re.search(r"note: \d+% of the (events|nodes).*try ", result.stderr)


def test_a_model_that_gains_from_its_nodes_keeps_them():
    result = run("phold", "--until", 150, "--on", "simulated", "--balance", "auto", code=0)
    assert result.stats["regrouped_nanoseconds"] < 0.1e9 * result.stats["seconds"]
    assert "note:" not in result.stderr


def test_a_model_that_outgrows_one_node_is_spread_again():
    words = ("waste", "--until", 12000, "--on", "simulated", "--nodes", 8, "--balance", "auto")
    result = run(*words, "--memory", "16M", "--swap", 0, *params(hoard=64), code=0)
    assert result.stats["regroupings"] >= 2
    assert "out of memory" in run(*words[:3], *SEQUENTIAL, "--memory", "16M", "--swap", 0,
                                  *params(hoard=64), code=3).stderr


@pytest.mark.parametrize("aloud", [0, 100])
def test_an_instant_of_many_queries_is_regrouped_unless_its_output_waits(aloud):
    words = ("interview", *params(aloud=aloud))
    result = run(*words, "--on", "simulated", "--balance", "auto", code=0)
    assert result.stdout == run(*words, *SEQUENTIAL, code=0).stdout
    assert "sum 450015000\n" in result.stdout
    assert (result.stats["remote_messages"] == 60000) == bool(aloud)
