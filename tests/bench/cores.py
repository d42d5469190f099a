"""A node on each core of one emulated board."""
from figures import ratio, section
from measure import REPEATS, Load, race, work_for


@section("Cores of a board")
def cores():
    """PHOLD with 256 objects, 4 events each, 0.1 remote and events of 100 µs, on one emulated
    board: 2 cores over 1, which runs the sequential engine. QEMU gives each core a thread of the
    host, so this shows what the port costs, and says nothing of silicon's speed."""
    work = work_for("phold", "qemu", 100)
    for board in ("raspberry-pi", "orangepi-pc"):
        two = Load("phold", f"--board {board} --cores 2 --memory 16M --swap 0 -p count=256 "
                   f"-p each=4 -p remote=0.1 -p work={work} --until {{}}", seconds=1)
        runs = race(two, two.plus("--cores 1 --sync sequential"), repeats=min(REPEATS, 3))
        yield ratio(f"2 cores over 1, {board}", *runs, "≥ 1.5")
