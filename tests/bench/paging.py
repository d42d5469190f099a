"""State saving and the pager."""
from figures import digits, pace, ratio, row, section
from measure import BOTH, KIB, MIB, PLATFORM, QUICK, Load, race

SIZES = (KIB, 4 * KIB, 16 * KIB, 256 * KIB, 2 * MIB)


def spell(size):
    unit, name = (MIB, "MiB") if size >= MIB else (KIB, "KiB") if size >= KIB else (1, "B")
    return f"{size // unit} {name}"


def saved_per_event(stats):
    return stats["state_bytes_saved"] / (stats["events"] + stats["rolled_back"]) / KIB


@section("State saving")
def saving():
    """16 objects on 2 nodes; an event writes 4 words, far apart. Each size's row is the rate of
    `--save auto` over that of the better of `copy` and `pages`."""
    for on in BOTH:
        for size in (KIB, 2 * MIB) if QUICK else SIZES:
            auto, copy, pages = race(*(
                Load("states", f"--on {on} -D STATE_BYTES={size} --save {save} --until {{}}",
                     seconds=0.3) for save in ("auto", "copy", "pages")))
            yield row(f"{spell(size)}, {PLATFORM[on]}",
                      lambda: min(auto.over(copy), auto.over(pages)), "≥ 0.85",
                      lambda: f"auto {pace(auto)}, copy {pace(copy)}, pages {pace(pages)}")
            if size == 2 * MIB:
                yield ratio(f"2 MiB: pages over copy, {PLATFORM[on]}", pages, copy, "≥ 20")
                yield row(f"2 MiB: KiB saved per event, {PLATFORM[on]}",
                          lambda: pages.median(saved_per_event), "≤ 24")


@section("The pager")
def pager():
    """2,048 objects of 16 KiB with 4 events pending each, on 2 nodes. An event writes all 4 pages.
    A node's 10 MiB hold half of its pages. The figures are the timestamp pager's over LRU's.
    Natively the disk is the host's cache, and costs next to nothing."""
    for on in BOTH:
        load = Load("states", f"--on {on} -D STATE_BYTES={16 * KIB} -p count=2048 --memory 10M "
                    "--until {}", length=1 if QUICK else 8)
        timestamp, lru = race(load, load.plus("--pager lru"), repeats=1 if QUICK else 3)
        yield row(f"LRU's misses per page used, {PLATFORM[on]}",
                  lambda: lru.median(lambda stats: stats["page_ins"] / stats["events"] / 4))
        for label, key, target in (("page-ins", "page_ins", "≤ 0.5"), ("time", "seconds", "< 1")):
            yield row(f"{label}, {PLATFORM[on]}", lambda: timestamp.over(lru, key), target,
                      lambda: f"{digits(timestamp.median(key))} against {digits(lru.median(key))}")
