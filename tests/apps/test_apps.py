"""ping, phold, pucks and network, each checked against something outside the kernel."""
import itertools
import math
import re

import numpy as np
import pytest

from conftest import run
from engines import params


def numbers(text, pattern):
    """A table of the numbers on the lines that hold this pattern."""
    return np.array([[float(word) for word in line.split() if re.match(r"-?\d", word)]
                     for line in text.splitlines() if pattern in line])


def test_ping_ends_by_itself():
    assert run("ping", *params(hits=3), code=0).stdout == (
        "ping hits at 0 (1)\npong hits at 1 (1)\nping hits at 2 (2)\n")


def test_ping_takes_its_players_from_a_run_file(tmp_path):
    path = tmp_path / "rally.cfg"
    path.write_text('obcreate pong player 0\nobcreate ping player 1\ntell pong 5 0 "go"\n')
    assert run("ping", "--config", path, *params(hits=2), code=0).stdout == (
        "pong hits at 5 (1)\nping hits at 6 (1)\n")


def test_phold_passes_each_message_once_in_a_unit_of_time():
    result = run("phold", *params(count=50, each=8, report=50), code=0)
    counted = sum(int(line.split()[2]) for line in result.stdout.splitlines())
    assert counted == result.stats["messages"] == pytest.approx(50 * 8 * 100, rel=0.02)
    assert result.stats["stop"] == "drained"


def test_phold_prints_little_and_it_depends_on_everything():
    changes = ([], ["--seed", 2], params(remote=0.11), params(work=3), params(lookahead=0.2),
               params(count=1023))
    outputs = {run("phold", "--until", 10, "--sync", "sequential", *change, code=0).stdout
               for change in changes}
    assert len(outputs) == len(changes)
    assert {len(output.splitlines()) for output in outputs} == {8}


@pytest.mark.parametrize("model, setting", [
    ("ping", "hits=0"), ("phold", "count=2.5"), ("phold", "each=-1"), ("phold", "remote=1.5"),
    ("pucks", "radius=0.3"), ("network", "side=1"), ("network", "rate=inf"),
])
def test_a_bad_parameter_is_named(model, setting):
    assert f"-p {setting}: " in run(model, "-p", setting, code=2).stderr


def glide(places, velocities, side, radius, duration):
    """Moves pucks in place, by trying every pair and cushion. Returns how often two collided."""
    collisions = 0
    while True:
        cushions = np.where(velocities > 0, side - radius, radius)
        waits = (cushions - places) / velocities
        wait, pair = min(waits.min(), duration), None
        for a, b in itertools.combinations(range(len(places)), 2):
            apart, speed = places[a] - places[b], velocities[a] - velocities[b]
            root = (apart @ speed) ** 2 - (speed @ speed) * (apart @ apart - 4 * radius ** 2)
            if apart @ speed < 0 < root:
                touch = (-(apart @ speed) - math.sqrt(root)) / (speed @ speed)
                if touch < wait:
                    wait, pair = touch, (a, b)
        places += wait * velocities
        duration -= wait
        if pair:
            a, b = pair
            line = (places[a] - places[b]) / (2 * radius)
            velocities[[a, b]] += np.outer([-1, 1], line) * ((velocities[a] - velocities[b]) @ line)
            collisions += 1
        elif duration == 0:
            return collisions
        else:
            velocities[waits == wait] *= -1


def test_pucks_move_as_on_a_table_without_sectors():
    """Errors grow with each collision, so each unit of time is checked from its own start."""
    text = run("pucks", *params(side=4, each=2, radius=0.2, duration=8, every=1, list=1),
               code=0).stdout
    rows = numbers(text, "velocity")
    frames = rows[np.lexsort((rows[:, 1], rows[:, 0]))].reshape(9, 32, 6)
    collisions = 0
    for before, after in zip(frames, frames[1:]):
        pucks = before[:, 2:].copy()
        collisions += glide(pucks[:, :2], pucks[:, 2:], side=4, radius=0.2, duration=1)
        assert pucks == pytest.approx(after[:, 2:], abs=1e-7)
    assert numbers(text, "energy")[-1, 2] == collisions > 100


@pytest.mark.parametrize("side, each, radius", [(8, 4, 0.1), (5, 1, 0.45), (1, 9, 0.1)])
def test_pucks_keep_their_energy_and_never_overlap(side, each, radius):
    text = run("pucks", *params(side=side, each=each, radius=radius, list=1),
               "--sync", "sequential", code=0).stdout
    frames = numbers(text, "velocity").reshape(6, side * side * each, 6)
    energy = (frames[0, :, 4:] ** 2).sum() / 2
    for frame, (_, _, _, printed) in zip(frames, numbers(text, "energy")):
        places = frame[:, 2:4]
        gaps = np.linalg.norm(places[:, None] - places, axis=2)[np.triu_indices(len(places), 1)]
        assert sorted(frame[:, 1]) == list(range(len(frame)))
        assert (frame[:, 4:] ** 2).sum() / 2 == pytest.approx(energy, rel=1e-12)
        assert printed == pytest.approx(energy, abs=1e-8)
        assert gaps.min() > 2 * radius - 1e-9
        assert radius - 1e-9 < places.min() and places.max() < side - radius + 1e-9


@pytest.mark.parametrize("side, rate, drops", [(5, 0.05, False), (6, 3, True), (2, 9, True)])
def test_every_packet_is_delivered_by_a_shortest_path_or_dropped(side, rate, drops):
    text = run("network", *params(side=side, packets=40, rate=rate, queue=4, log=1), code=0).stdout
    fates = re.findall(r"^(\w+) (\d+)\.(\d+) for (\d+) at (\d+) hops (\d+) age (\S+)$", text, re.M)

    def distance(a, b):
        return sum(min(d % side, -d % side) for d in (a % side - b % side, a // side - b // side))

    assert sorted((int(fate[1]), int(fate[2])) for fate in fates) == list(
        itertools.product(range(side * side), range(40)))
    for fate, *counts, age in fates:
        source, _, target, at, hops = map(int, counts)
        assert (fate == "delivered") == (at == target)
        assert hops == distance(source, target) - distance(at, target)
        assert 0.75 * hops <= float(age) <= (4 * 1.5 + 0.25) * hops
    dropped = sum(fate[0] == "dropped" for fate in fates)
    assert list(numbers(text, "made")[-1, 1:4]) == [len(fates), len(fates) - dropped, dropped]
    assert (dropped > 0) == drops


@pytest.mark.parametrize("engine", ["native", "simulated", "qemu"])
@pytest.mark.parametrize("model, options", [
    ("phold", params(count=32, each=4, remote=0.5, report=32)),
    ("pucks", params(side=4, duration=4, list=1)),
    ("network", params(side=4, packets=60, rate=2, log=1)),
], ids=["phold", "pucks", "network"])
def test_every_engine_gives_the_reference_output(model, options, engine):
    result = run(model, *options, "--on", engine, "--nodes", 3, "--chaos", 1, code=0)
    assert result.stdout == run(model, *options, "--sync", "sequential", code=0).stdout != ""
    assert result.stats["rolled_back"] > 0
