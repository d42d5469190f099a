"""Ethernet and serial links, good and bad, commit what the reference does."""
import functools

import pytest

from conftest import run

PHOLD = ("phold", "--until", 20, "-p", "count=64", "-p", "each=4", "-p", "remote=0.9",
         "-p", "report=64")
LINKS = pytest.mark.parametrize("link", ["ethernet", "serial"])
PORTS = pytest.mark.parametrize("on", ["qemu", "native", "simulated"])


@functools.cache
def reference(*model):
    result = run(*model, "--sync", "sequential", code=0)
    assert result.raw
    return result.raw


@PORTS
@LINKS
def test_a_good_wire(on, link):
    result = run(*PHOLD, "--on", on, "--nodes", 2, "--link", link, code=0)
    assert result.raw == reference(*PHOLD)
    assert result.stats["remote_messages"] > 0


@PORTS
@LINKS
def test_a_bad_wire_with_forwarding(on, link):
    result = run(*PHOLD, "--on", on, "--nodes", 5, "--link", link, "--chaos", 3, code=0)
    assert result.raw == reference(*PHOLD)
    for counter in "retransmissions", "rolled_back", "antimessages", "forwarded":
        assert result.stats[counter] > 0


@LINKS
def test_a_simulated_bad_wire_replays(link):
    first, second = (run(*PHOLD, "--on", "simulated", "--nodes", 4, "--link", link, "--chaos", 9,
                         code=0).stats["nodes"] for _ in range(2))
    assert first == second
    assert sum(node["retransmissions"] for node in first) > 0


@pytest.mark.parametrize("on, seeds", [("simulated", 15), ("native", 5)])
def test_the_last_packets_get_through(on, seeds):
    """In so short a run, most frames belong to its start and its end."""
    short = ("ping", "--until", 2)
    retransmissions = 0
    for seed in range(seeds):
        result = run(*short, "--on", on, "--nodes", 8, "--link", "ethernet", "--chaos", seed,
                     code=0)
        assert result.raw == reference(*short)
        retransmissions += result.stats["retransmissions"]
    assert retransmissions > 0
