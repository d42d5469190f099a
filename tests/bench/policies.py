"""What each policy gains or costs, against the same run without it."""
from figures import digits, pace, ratio, row, section
from measure import BOTH, HERE, PLATFORM, QUICK, Load, race, work_for
from real_models import busy_loops
from speed import phold_load


@section("Throttling")
def throttle():
    """The `local` load on 8 nodes, which outnumber the cores, with `--balance off`. Efficiency is
    the share of the events run that commit."""
    windows = (1,) if QUICK else (0.1, 1, 10)
    for on in BOTH:
        two, tuned, *fixed = race(*(
            phold_load("local", f"--on {on} {options}", seconds=0.4) for options in
            ("--nodes 2 --balance off", "--nodes 8 --balance off",
             *(f"--nodes 8 --window {window}" for window in windows))))
        yield row(f"efficiency, {PLATFORM[on]}", lambda: tuned.median("efficiency"), "≥ 0.7")
        yield ratio(f"8 nodes over 2, {PLATFORM[on]}", tuned, two, "≥ 0.333")
        for window, runs in zip(windows, fixed):
            yield ratio(f"self-tuned over --window {window}, {PLATFORM[on]}", tuned, runs)


@section("Waste")
def waste():
    """Events undone for each that commits, on the simulated cube, in a model whose wrong events
    breed more: every send depends on all that its sender has heard, and a third have no delay."""
    model = HERE.parent / "models" / "waste.c"
    for label, options in (("2 nodes", "--nodes 2"), ("32 nodes", "--nodes 32"),
                           ("large messages over UART", "--link serial -p size=20000")):
        runs, = race(Load(str(model), f"--on simulated --until 60 {options}"), repeats=1)
        yield row(label, lambda: runs.median("rolled_back") / runs.median("events"), "≤ 4")


def on_and_off(load, option):
    return race(load.plus(f"{option} on"), load.plus(f"{option} off"))


@section("Load balancing")
def balance():
    """`--balance on` over `off`, on 2 nodes. The first two models have 256 objects and events of
    50 µs; in the skewed one all start on node 0. In `masters` a dozen heavy objects do, and create
    workers that query them."""
    for on in BOTH:
        heavy = f"--on {on} -p count=256 -p work={work_for('states', on, 50)} --until {{}}"
        skewed = Load("states", f"{heavy} -p crowd=1 --balance off", seconds=1.5)
        masters = Load("masters", f"--on {on} --until {{}} --balance off", seconds=2)
        for label, load, target in (
                ("skewed", skewed, "≥ 1.6"),
                ("masters", masters, "≥ 1"),
                ("balanced", Load("states", heavy, seconds=1.5), "> 0.95"),
                ("the local load", phold_load("local", f"--on {on}", seconds=1.5), "> 0.95")):
            yield ratio(f"{label}, {PLATFORM[on]}", *on_and_off(load, "--balance"), target)
        with busy_loops(1):
            yield ratio(f"masters beside a busy loop, {PLATFORM[on]}",
                        *on_and_off(masters, "--balance"), "≥ 1")


@section("Jump forward")
def jump():
    """`--jump on` over `off`, on 2 nodes. In PHOLD every straggler changes its receiver's state, so
    memos can only cost. In `chatter` few do. Its events take 200 µs, as do those of heavy PHOLD,
    which has 16 objects."""
    for on in BOTH:
        work = f"--on {on} -p work={work_for('phold', on, 200)} --until {{}}"
        for label, load in (
                ("the remote load", phold_load("remote", f"--on {on}", seconds=0.3)),
                ("heavy PHOLD", Load("phold", f"-p count=16 -p each=2 -p remote=0.9 {work}")),
                ("chatter", Load("chatter", work))):
            yes, no = on_and_off(load, "--jump")
            yield row(f"{label}, {PLATFORM[on]}", lambda: yes.over(no), note=lambda:
                      f"{pace(yes)} against {pace(no)}; {digits(yes.median('jumps'))} jumps")


def nulls_per_event(stats):
    return stats["null_messages"] / stats["events"]


@section("Conservative against optimistic")
def lookahead():
    """The conservative engine's rate over the optimistic one's, on 2 nodes. The model is PHOLD with
    256 objects, 4 events each and 0.5 remote. Its mean delay is 1, of which the lookahead is the
    least. Only the conservative run declares it, and so pays for its check."""
    for on in BOTH:
        for least in (0.1, 0.001) if QUICK else (0.5, 0.01, 0.0001):
            safe, bold = race(*(
                Load("phold", f"--on {on} --sync {sync} -p count=256 -p each=4 -p remote=0.5 "
                     f"-p lookahead={least} --until {{}}", seconds=0.2)
                for sync in ("conservative -p promise=1", "optimistic")))
            yield row(f"lookahead {least}, {PLATFORM[on]}", lambda: safe.over(bold), note=lambda:
                      f"{pace(safe)} against {pace(bold)}; "
                      f"{digits(safe.median(nulls_per_event))} null messages per event")
