"""Turns a seed into a case: a shape for tests/models/random.c, and a cube to run it on.

To add a feature, write a function with @feature. Each has its own dice, so a new one leaves the
others' choices alone. They run in the order of this file, and a later one may overrule.
"""
import random
from dataclasses import dataclass, field
from pathlib import Path

from gossip import gossip_params

ROOT = Path(__file__).resolve().parents[2]
MODELS = ROOT / "tests" / "models"
FEATURES = []


@dataclass
class Case:
    seed: int
    params: dict = field(default_factory=dict)  # the model's -p
    shared: dict = field(default_factory=dict)  # options for the reference too
    cube: dict = field(default_factory=dict)  # options for the run under test
    earlier: dict = field(default_factory=dict)  # options for a run that it resumes from
    tight: bool = False  # run with about the least --memory that works
    placement: list = field(default_factory=list)  # rows of a file for --place
    model: Path = MODELS / "random.c"


def feature(function):
    FEATURES.append(function)
    return function


def make_case(seed, nodes=None):
    case = Case(seed, shared={"--seed": seed}, cube={"--nodes": nodes} if nodes else {})
    for function in FEATURES:
        function(case, random.Random(f"{function.__name__} {seed}"))
    return case


@feature
def cube_size(case, dice):
    """Large cubes are dear, and so rare."""
    low, high = dice.choices([(1, 1), (2, 4), (5, 16), (17, 64), (65, 1023), (1024, 1024)],
                             [40, 520, 380, 55, 4, 1])[0]
    case.cube.setdefault("--nodes", dice.randint(low, high))


@feature
def objects(case, dice):
    case.params.update(
        small=dice.choice([0, 1, 3, 10, 30, 2 * case.cube["--nodes"]]),
        medium=dice.choice([0, 0, 1, 6]), large=dice.choice([0, 0, 0, 1, 4]),
        loners=dice.choice([1, 1, 2, 9]), placed=dice.choice([0, 0, 2, 30]))


@feature
def traffic(case, dice):
    case.params.update(
        hops=dice.choice([30, 150, 300, 600]), tokens=dice.choice([1, 4, 12, 40]),
        grid=dice.choice([1, 4, 1 << 20]), zero_delays=dice.choice([0, 10, 60]),
        start=dice.choice([0, -3, -1000, 1e9]), forgetful=dice.choice([0, 70, 100]))


@feature
def actions(case, dice):
    case.params["rest"] = 10
    for name in "print", "draw", "empty", "notes", "scribble", "churn", "gamble":
        case.params[name] = dice.choice([0, 2, 10])
    case.params["huge"] = dice.choice([0, 0, 0, 1])
    case.params["block_max"] = dice.choice([300, 300, 3000, 20000])


def link_parts(case, queries):
    """Each set of parts is one more compilation, so there are few sets."""
    for part in ["files", "lives"] + ["queries"] * queries:
        case.shared[f"--source={MODELS}/random_{part}.c"] = None
    case.shared[ROOT / "apps" / "inputs" / "r-pentomino.rle"] = None


@feature
def parts(case, dice):
    level = dice.choice([0, 1, 2, 2])
    if level >= 1:
        link_parts(case, queries=level == 2)
        case.params.update({name: dice.choice([0, 2, 10]) for name in ("spawn", "read", "write")},
                           runner=dice.choice([0, 1, 5]))
    if level == 2:
        case.params.update(oracle=dice.choice([1, 2, 6]), consult=dice.choice([1, 2, 10]))


@feature
def ending(case, dice):
    when = case.params["start"] + dice.choice([0, 2, 5, 20])
    how = dice.choice(["drain"] * 14 + ["stop_at", "--until"] * 3 + ["fail_at"])
    if how != "drain":
        (case.shared if how == "--until" else case.params)[how] = when


@feature
def endless_loops(case, dice):
    """Each costs real time, and none may commit."""
    if dice.random() < 0.03 and "fail_at" not in case.params:
        case.params.update(loops=10, gamble=2, hops=200)


@feature
def policies(case, dice):
    case.cube["--cancel"] = dice.choice(["lazy", "lazy", "aggressive"])
    case.cube["--save"] = dice.choice(["auto", "copy", "pages"])
    case.cube["--balance"] = dice.choice(["on", "off", "auto", "on"])
    case.cube["--jump"] = dice.choice(["on", "off"])
    if dice.random() < 0.1:
        case.cube["--window"] = dice.choice([0.01, 1, 50])
    if dice.random() < 0.9:
        case.cube["--chaos"] = case.seed


@feature
def links(case, dice):
    if case.cube["--nodes"] <= 32:
        case.cube["--link"] = dice.choice(["memory"] * 6 + ["ethernet", "serial"])


@feature
def memory(case, dice):
    how = dice.choice(["ample", "ample", "tight", "tight", "paging"])
    if how != "ample":
        case.tight = True
        case.params.update(ballast_nodes=min(case.cube["--nodes"], dice.choice([1, 4])),
                           ballast=dice.choice([120, 180, 220, 236]))
    if how == "tight":
        case.cube["--swap"] = 0
    elif how == "paging":
        case.params.update(large=dice.choice([4, 16]), scribble=20, huge=0, placed=30,
                           hops=dice.choice([100, 200]), ballast=dice.choice([160, 200]))
        case.cube.update({"--swap": dice.choice(["64M", "64M", "128K"]),
                          "--pager": dice.choice(["timestamp", "lru"])})


@feature
def checkpoints(case, dice):
    if dice.random() < 0.15:
        until = case.params["start"] + dice.choice([-1, 0, 1, 4, 15, 1000])
        case.earlier.update({"--until": min(until, case.shared.get("--until", until)),
                             "--checkpoint-every": dice.choice([0.0002, 0.002, 10])})
        if not case.tight:
            case.earlier["--nodes"] = dice.randint(1, 9)


@feature
def instrumentation(case, dice):
    if dice.random() < 0.05 and not case.tight and "loops" not in case.params:
        case.cube["--run-twice"] = None


@feature
def promises(case, dice):
    """random.c promises no lookahead, so another model takes its place."""
    if dice.random() < 0.2 and case.cube["--nodes"] <= 100:
        case.model, case.params = MODELS / "gossip.c", gossip_params(dice)
        case.shared, case.earlier, case.tight = {"--seed": case.seed}, {}, False
        if dice.random() < 0.2:
            case.shared["--until"] = dice.choice([0, 3, 10])


@feature
def services(case, dice):
    """Timers, broadcasts, spawning and resources have a model of their own too."""
    if dice.random() < 0.12 and case.cube["--nodes"] <= 100:
        case.model, case.tight = MODELS / "town.c", False
        case.params = {"clerks": dice.choice([1, 5, 40]), "counters": dice.choice([1, 3, 20]),
                       "ticks": dice.choice([3, 12]), "reminders": dice.choice([1, 4, 60]),
                       "grid": dice.choice([1, 4, 1 << 12]), "news": dice.choice([0, 2, 20]),
                       "visits": dice.choice([0, 40, 100])}
        case.shared = {"--seed": case.seed, **dice.choice([{}, {"-DQUERIES": None}])}
        if case.earlier:
            case.earlier["--until"] = dice.choice([0, 1, 4])
        elif dice.random() < 0.2:
            case.shared["--until"] = dice.choice([0, 3, 20])


@feature
def long_runs(case, dice):
    """A space is shelved only after hundreds of events, and overtaking takes as long to learn."""
    if dice.random() < 0.06 and case.cube["--nodes"] <= 8:
        case.model, case.tight = MODELS / "errands.c", False
        case.params = {"count": dice.choice([4, 12, 40]), "errands": dice.choice([400, 900]),
                       "rarity": dice.choice([5, 60, 400])}
        case.shared = {"--seed": case.seed}
        if case.earlier:
            case.earlier["--until"] = dice.choice([1, 80])


@feature
def conservative(case, dice):
    """It cannot send messages back, so many senders may overfill a tight node."""
    if dice.random() < (0.7 if "lookahead" in case.params else
                        0.2 if "clerks" in case.params else 0.08) and not case.earlier:
        case.cube.update({"--sync": "conservative", "--balance": "off"})
        case.tight &= case.cube["--nodes"] <= 4


@feature
def placement(case, dice):
    """Whole groups first, and then some of their members."""
    groups = {"random.c": {"small": "small", "medium": "medium", "large": "large"},
              "gossip.c": {"talker": "talkers", "relay": "relays"}}.get(case.model.name, {})
    if dice.random() < 0.2:
        for name, key in groups.items():
            count = case.params.get(key, 0)
            names = [name] * (count > 0 and dice.random() < 0.3)
            names += [f"{name}[{i}]" for i in range(count) if dice.random() < 0.7]
            case.placement += [(each, dice.randrange(case.cube["--nodes"])) for each in names]


@feature
def results(case, dice):
    """The ballast's messages are for time 2e9, which leaves room only for a coarse series."""
    if dice.random() < 0.5 and case.model.stem in ("random", "gossip"):
        start = max(case.params.get("start", 0), 0)
        is_long = start or "ballast" in case.params
        case.params["records"] = 1
        case.shared["--warmup"] = dice.choice([0, start + 2])
        if dice.random() < 0.5:
            case.shared["--every"] = 1e8 if is_long else dice.choice([0.1, 1, 7])
