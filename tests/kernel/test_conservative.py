"""--sync conservative: the reference's bytes, with null messages in place of rollback."""
import random
import sys

import pytest

from conftest import ROOT, run
from engines import SEQUENTIAL, params

sys.path.insert(0, str(ROOT / "tests" / "soak"))
from gossip import gossip_params  # noqa: E402

COMMITTED = "events", "messages", "end_time", "stop"
SLOW = "advances by the global minimum time, which is slow"


def cube(nodes, on="simulated", sync="conservative"):
    return "--sync", sync, "--on", on, "--nodes", nodes


def assert_same(result, reference):
    assert (result.code, result.raw) == (reference.code, reference.raw), result.stderr
    assert [result.stats[key] for key in COMMITTED] == [reference.stats[key] for key in COMMITTED]


def agreeing(model, settings, options):
    """A conservative run that has committed what the reference does, and undone nothing."""
    result = run(model, *settings, *options)
    assert_same(result, run(model, *settings, *SEQUENTIAL))
    assert result.code in (0, 1), result.stderr
    for key in "rolled_back", "antimessages", "state_bytes_saved":
        assert result.stats[key] == 0
    return result


@pytest.mark.parametrize("network", ["mm1", "tandem", "closed"])
def test_queues_give_the_same_bytes_in_every_mode_on_1_to_8_nodes(network):
    """test_apps_dynamic.py holds the reference to queueing theory."""
    settings = params(network=network, duration=500)
    reference = run("queues", *settings, *SEQUENTIAL, code=0)
    assert "throughput" in reference.stdout
    for sync, sign in ("conservative", "null_messages"), ("optimistic", "rolled_back"):
        results = [run("queues", *settings, *cube(nodes, sync=sync), "--chaos", nodes)
                   for nodes in range(1, 9)]
        for result in results:
            assert_same(result, reference)
            assert SLOW not in result.stderr
        assert sum(result.stats[sign] for result in results) > 0


@pytest.mark.parametrize("on, nodes, link", [
    ("native", 3, "memory"), ("simulated", 4, "serial"), ("qemu", 2, "memory"),
    ("qemu", 3, "ethernet")])
def test_a_closed_network_on_every_port(on, nodes, link):
    result = agreeing("queues", params(network="closed", duration=100),
                      [*cube(nodes, on), "--link", link, "--chaos", 1])
    assert result.stats["null_messages"] > 0


def test_a_server_works_through_its_backlog_ahead_of_its_entry_clock():
    result = agreeing("backlog", [], cube(2))
    assert result.stdout == "".join(
        f"{time} served {customer}\n" for time, customer in enumerate([*range(20), 99], 1)
    ) + "21 taken\n"
    assert result.stats["nodes"][1]["ran_early"] == 1 + 20  # its start, and each departure


def test_a_server_that_wants_the_newest_customer_waits_for_its_entry_clock():
    result = agreeing("backlog", params(newest_first=1), cube(2))
    assert result.stdout.startswith("1 served 19\n2 served 99\n3 served 18\n")
    assert result.stats["nodes"][1]["ran_early"] <= 2


@pytest.mark.parametrize("on", ["simulated", "native", "qemu"])
def test_a_cycle_without_lookahead_ends_with_one_warning(on):
    result = agreeing("ping", [], cube(2, on))
    assert result.stderr.count(f"a cycle of channels has no lookahead, so the run {SLOW}") == 1


@pytest.mark.parametrize("model, settings", [
    ("processes", params(rounds=10)),
    ("queues", params(network="closed", stations=8, customers=1, transit=0, duration=100)),
    ("phold", params(count=16, each=2, remote=0.9, lookahead=0, promise=1))])
def test_other_cycles_without_lookahead_are_warned_of(model, settings):
    assert SLOW in agreeing(model, settings, cube(4)).stderr


def test_a_line_without_lookahead_is_no_cycle():
    result = agreeing("queues", params(network="mm1", transit=0, duration=500), cube(8))
    assert SLOW not in result.stderr


def test_queries_run_with_a_warning_of_their_own():
    result = agreeing(ROOT / "apps" / "command.c", params(levels=2, span=3, duration=20), cube(3))
    assert "queries and creation have no lookahead" in result.stderr


def test_less_lookahead_takes_more_null_messages():
    many, few = (
        agreeing("phold", [*params(count=64, each=4, remote=0.5, promise=1, lookahead=lookahead),
                           "--until", 20], cube(2)).stats["null_messages"]
        for lookahead in (0.002, 0.5))
    assert many > 5 * few > 0


def test_a_tiny_lookahead_raises_no_storm_of_null_messages():
    stats = agreeing("gossip", params(lookahead=1e-6, channels=0, grid=1 << 20), cube(8)).stats
    rounds = stats["null_messages"] / 7
    assert 0 < rounds <= 8 * (stats["events"] + stats["gvt_rounds"])


def test_a_large_cube_with_no_channels_does_without_null_messages():
    result = agreeing("phold", [*params(count=64, each=4, promise=1), "--until", 5], cube(17))
    assert result.stats["null_messages"] == 0 and SLOW not in result.stderr


def test_term_sections_see_nothing_from_after_a_stop():
    result = agreeing("gossip", params(forward=1, stop_at=3), [*cube(4), "--chaos", 1])
    assert result.stats["stop"] == "stopped" and result.stats["replays"] == 1


@pytest.mark.parametrize("on", ["simulated", "native"])
def test_an_endless_event_after_a_stop_is_abandoned(on):
    result = agreeing("backlog", params(stops=1), [*cube(2, on), "--event-timeout", 1000])
    assert result.stdout == "1 taken\n"
    assert result.stats["replays"] == 1 or on != "simulated"


@pytest.mark.parametrize("fault, cause", [("loop", "timeout"), ("null-read", "null pointer")])
@pytest.mark.parametrize("on", ["simulated", "native"])
def test_a_fault_is_reported(on, fault, cause):
    result = agreeing("faults", [*params(fault=fault), "--event-timeout", 0.2], cube(2, on))
    assert "culprit failed at time 10: " in result.stderr and cause in result.stderr


def test_the_event_log_agrees_with_the_reference(tmp_path):
    run("gossip", *SEQUENTIAL, "--event-log", tmp_path / "log", code=0)
    assert "rows agree" in run("gossip", *cube(3), "--check-log", tmp_path / "log", code=0).stderr


def test_random_networks():
    results = []
    for seed in range(40):
        dice = random.Random(seed)
        results.append(agreeing("gossip", [*params(**gossip_params(dice)), "--seed", seed],
                                [*cube(dice.randint(2, 8)), "--chaos", seed]))
    assert {result.stats["stop"] for result in results} == {"drained", "stopped", "error"}
    assert sum(result.stats["ran_early"] for result in results) > 0


@pytest.mark.parametrize("option", ["--balance=on", "--checkpoint=saved", "--resume=saved"])
def test_what_needs_rollback_is_refused_by_name(option, tmp_path):
    result = run("ping", *cube(2), option, code=2, cwd=tmp_path)
    assert option.split("=")[0] in result.stderr and "needs --sync optimistic" in result.stderr
    assert not list(tmp_path.iterdir())
