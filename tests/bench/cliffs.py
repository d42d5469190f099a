"""Loads whose cost must not jump when they grow."""
from figures import ratio, row, section
from measure import BOTH, PLATFORM, QUICK, Load, race
from real_models import Plain


@section("No cliffs")
def cliffs():
    """Each figure is a cost over another, on the sequential engine. One event adds to random words
    of a heap. The processor's caches make that slower for any program as the heap grows, so the
    native figure is divided by the plain loop's. A process takes one message an event from a known
    queue of steady length. Objects with 16 KiB heaps have a `query` section that only `term` uses.
    Then the same objects are queried while time runs, once in 256 events.
    The last line grows an array to 16 MiB by `realloc` in `init` and walks it in `term`, against
    the plain loop."""
    for on in BOTH:
        def load(model, options):
            return Load(model, f"--on {on} --sync sequential {options}", seconds=0.3)

        def cost(label, base, more, target):
            usual, grown = race(base, base.plus(more))
            return ratio(f"{label}, {PLATFORM[on]}", usual, grown, target)

        touches = f"touches={1e6 if QUICK else 1e7 if on == 'qemu' else 3e7}"
        small, large, *loops = race(
            *(load("histogram", f"-p {touches} -p mib={mib}") for mib in (16, 64)),
            *(Plain("histogram", 1, f"{touches} mib={mib}") for mib in (16, 64) if on == "native"))
        yield row(f"touching 64 MiB over 16, {PLATFORM[on]}",
                  lambda: small.over(large) / (loops[0].over(loops[1]) if loops else 1), "≤ 2")
        yield cost("100000 known messages over 10", load("backlog", "--until 500000 -p known=10"),
                   "-p known=100000", "≤ 2")
        yield cost("an idle query section over none", load("census", "--until {}"), "-p asks=1",
                   "≤ 1.2")
        until = 100 if QUICK else 800 if on == "qemu" else 10000
        silent, *polled = race(load("census", f"--until {until}"), *(
            load("polled", f"--until {until} -p kib={kib}") for kib in (16, 64)))
        yield ratio(f"a query section in use over none, {PLATFORM[on]}", silent, polled[0])
        yield ratio(f"the same with 64 KiB over 16, {PLATFORM[on]}", *polled, "≤ 2")
    loop, ours = race(Plain("walk", 1, ""),
                      Load("walk", "--on native --sync sequential").compiled())
    yield row("growing and walking an array, native", lambda: ours.over(loop, "wall"), "≤ 2")
