"""ants, command and queues, each checked against something outside the kernel."""
import collections
import itertools

import pytest

from conftest import ROOT, run
from engines import ENGINES, SEQUENTIAL, assert_rolled_back, params

COMMAND = ROOT / "apps" / "command.c"  # a test model has the same name


def test_ants_lose_no_crumb():
    result = run("ants", *params(side=8, nests=3, pile=150, sparse=7, life=16, log=1), code=0)
    first, *log, last = map(str.split, result.stdout.splitlines())
    ground = collections.Counter({place: 150 for place in range(6, 64, 7)})
    assert int(first[1]) == sum(ground.values())
    living, born, carried, dropped, delivered = set(), 0, 0, 0, 0
    for _, name, deed, crumbs, _, place in (line for line in log if "out" not in line):
        crumbs, place = int(crumbs), int(place)
        assert deed == "gives" or (name in living) == (deed != "hatches")
        carried += crumbs if deed == "gives" else -crumbs
        if deed == "hatches":
            living.add(name)
            born += 1
        elif deed == "dies":
            living.remove(name)
            ground[place] += crumbs
            dropped += crumbs
        elif deed == "gives":
            ground[place] -= crumbs
        else:
            delivered += crumbs
        assert ground[place] >= 0 and 0 <= carried <= 3 * len(living)
    eaten = 4 * (born - 3 * 16)
    left = sum(ground.values())
    assert list(map(int, last[1::2])) == [born, born, left, delivered - eaten, eaten]
    assert eaten > 0 and dropped > 0 and not living
    assert result.stats["objects"] == 64 + 3 + 1


def test_a_staff_counts_its_units_as_they_stood_before():
    span, staffs = 3, 1 + 3 + 9
    text = run(COMMAND, *params(levels=3, span=span, every=20, duration=100, log=1), code=0).stdout
    *log, last = map(str.split, text.splitlines())
    units = {f"unit[{i}]": (1000, 0) for i in range(27)}

    def total(number):
        if number >= staffs:
            return units[f"unit[{number - staffs}]"]
        return tuple(map(sum, zip(*(total(number * span + 1 + i) for i in range(span)))))

    counts = 0
    for _, lines in itertools.groupby(log, key=lambda line: line[0]):
        changes = {}
        for _, name, verb, troops, _, lost in lines:
            if verb == "has":
                changes[name] = (int(troops), int(lost))
            else:
                assert (int(troops), int(lost)) == total(int(name[6:-1]))
                counts += 1
        units.update(changes)
    assert counts == 5 * staffs
    assert (int(last[4]), int(last[6])) == total(0) and sum(total(0)) == 27000
    assert any(troops + lost > 1000 for troops, lost in units.values())
    assert any(line[0] == "20" and line[2] == "has" for line in log)


def rates(count):
    return [1 + 0.25 * (i % 3) for i in range(count)]


def open_line(count, arrival=0.7):
    """By Burke's theorem, each station is an M/M/1 queue."""
    return [(arrival, arrival / rate, 1 / (rate - arrival)) for rate in rates(count)]


def closed_ring(count, customers, transit=0.5):
    """Mean value analysis, with the links as one station of pure delay."""
    lengths = [0] * count
    for population in range(1, customers + 1):
        stays = [(1 + length) / rate for length, rate in zip(lengths, rates(count))]
        throughput = population / (sum(stays) + count * transit)
        lengths = [throughput * stay for stay in stays]
    return [(throughput, throughput / rate, stay) for rate, stay in zip(rates(count), stays)]


@pytest.mark.parametrize("network, theory", [
    ("mm1", open_line(1)), ("tandem", open_line(4)), ("closed", closed_ring(4, 8)),
], ids=["mm1", "tandem", "closed"])
def test_queues_agree_with_theory(network, theory):
    """About 95% of the intervals should hold the true value, and none should be wide or far off."""
    inside = []
    for seed in range(1, 9):
        text = run("queues", *params(network=network, duration=40000), "--seed", seed, *SEQUENTIAL,
                   code=0).stdout
        for line, truths in zip(text.splitlines(), theory, strict=True):
            words = line.split()
            for mean, width, truth in zip(map(float, words[2::4]), map(float, words[4::4]), truths):
                assert abs(mean - truth) < 2 * width < 0.3 * truth
                inside.append(abs(mean - truth) <= width)
    assert len(inside) == 8 * 3 * len(theory) and sum(inside) >= 0.85 * len(inside)


@pytest.mark.parametrize("engine", ["native", "simulated", "qemu"])
@pytest.mark.parametrize("model, options", [
    ("ants", params(side=6, nests=2, ants=6, pile=30, life=16, log=1)),
    (COMMAND, params(levels=2, span=3, every=5, duration=40, log=1)),
    ("queues", params(network="closed", stations=5, duration=300)),
], ids=["ants", "command", "queues"])
def test_every_engine_gives_the_reference_output(model, options, engine):
    result = run(model, *options, *ENGINES[engine], code=0)
    assert result.stdout == run(model, *options, *SEQUENTIAL, code=0).stdout != ""
    assert_rolled_back(result, ENGINES[engine])


@pytest.mark.parametrize("model, setting", [
    ("ants", "side=1"), (COMMAND, "levels=15"), ("queues", "network=star"), ("queues", "arrival=0"),
])
def test_a_bad_parameter_is_named(model, setting):
    assert f"-p {setting}: " in run(model, "-p", setting, code=2).stderr
