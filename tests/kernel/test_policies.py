"""Throttling, periodic saving, jump forward and balancing change how a run goes, and no more."""
import pytest
from conftest import run

ENGINES = ["simulated", "native", "qemu"]


def ledger(*args):
    return run("ledger", "--until", 30, *args, code=0)


@pytest.fixture(scope="module", name="reference")
def reference_fixture():
    return ledger("--sync", "sequential")


def until_seen(reference, counters, *args):
    """Real nodes are at the mercy of the host's scheduler, so a run may miss what it is for."""
    for seed in range(1, 21):
        result = ledger("--nodes", 3, "--chaos", seed, *args)
        assert result.raw == reference.raw
        if all(result.stats[counter] for counter in counters):
            return result
    pytest.fail(f"no run had {counters}")


@pytest.mark.parametrize("engine", ENGINES)
def test_an_object_coasts_forward_from_its_last_save(reference, engine):
    until_seen(reference, ["rolled_back", "coasted"], "--on", engine)


def test_auto_saves_less_than_every_event_when_rollback_is_rare(reference):
    auto, *fixed = (ledger("--on", "simulated", "--nodes", 1, "--save", save)
                    for save in ("auto", "pages", "copy"))
    for other in fixed:
        assert auto.raw == other.raw == reference.raw
        assert auto.stats["state_bytes_saved"] < other.stats["state_bytes_saved"]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("cancel", ["lazy", "aggressive"])
def test_work_after_a_harmless_straggler_is_kept(reference, engine, cancel):
    until_seen(reference, ["rolled_back", "jumps"], "--on", engine, "--jump", "on",
               "--save", "pages", "--cancel", cancel)


def test_jump_off_runs_everything_again(reference):
    result = until_seen(reference, ["rolled_back"], "--on", "simulated", "--jump", "off",
                        "--save", "pages")
    assert result.stats["jumps"] == 0


@pytest.mark.parametrize("engine", ENGINES)
def test_a_straggler_rolls_back_across_a_split(reference, engine):
    until_seen(reference, ["migrations", "phase_rollbacks"], "--on", engine, "--balance", "on")


def test_objects_take_their_counts_with_them(reference, tmp_path):
    until_seen(reference, ["migrations"], "--on", "simulated", "--balance", "on",
               "--object-stats", tmp_path / "moved")
    ledger("--sync", "sequential", "--object-stats", tmp_path / "still")
    assert (tmp_path / "moved").read_text() == (tmp_path / "still").read_text()


def test_work_spreads_from_one_node_to_all():
    result = run("ledger", "--on", "simulated", "--nodes", 4, "--balance", "on", "--until", 80,
                 "-p", "skewed=1", "-p", "count=128", "--save", "pages", "--check", code=0)
    assert min(node["events"] for node in result.stats["nodes"]) > result.stats["events"] / 20


def test_even_load_stays_put():
    result = run("phold", "--on", "simulated", "--balance", "on", "--until", 30, code=0)
    assert result.stats["seconds"] > 0.04, "too short for surveys"
    assert result.stats["migrations"] == 0


def test_the_throttle_tunes_itself_and_a_narrow_window_undoes_nothing():
    """No message arrives within 0.1 of its sending."""
    words = ("phold", "--on", "simulated", "--nodes", 8, "--until", 15, "-p", "count=256",
             "-p", "remote=0.9", "--check")
    tuned, narrow = (run(*words, *window, code=0).stats for window in ([], ["--window", 0.09]))
    assert narrow["rolled_back"] == 0 < tuned["rolled_back"]
    assert tuned["events"] >= 0.7 * (tuned["events"] + tuned["rolled_back"])
