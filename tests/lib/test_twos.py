"""--legacy: K&R models against twcommon.h, and the run file commands that serve them."""
import re

import pytest

from conftest import MODELS, run

TWOS = MODELS / "twos"
RECIPE = [TWOS / "types.c", "--legacy", "--on", "qemu", "-I", TWOS / "include", "-DSPINS=1000000",
          *(f"--source={TWOS / name}.c" for name in ("worker", "elder", "probe"))]
TICKS = range(1, 25)

WORK = """
getfile numbers.txt numbers
getfile lines.txt lines
getfile words.txt STDIN
getfile scale.txt scale
putfile logs/worker.txt log 0
typeinit worker scale
delfile scale
obcreate stdout stdout 0
obcreate laggard laggard 0
obcreate worker worker 1
obcreate elder elder 1
""" + "".join(f'tell laggard {t - 1} 0 ""\n' for t in TICKS)

PROBES = """
getfile scale.txt scale
typeinit worker scale
5 delfile scale
obcreate probe probe 0
obcreate other probe 0
"""


@pytest.fixture
def twos(tmp_path):
    (tmp_path / "numbers.txt").write_text("".join(f" {t}th\r\n" for t in TICKS))
    (tmp_path / "lines.txt").write_text("".join(f"line {t:02}\n" for t in TICKS))
    (tmp_path / "words.txt").write_text(" ".join(f"w{t}" for t in TICKS))
    (tmp_path / "scale.txt").write_text("0.25")

    def start(commands, *args, recipe=RECIPE, **options):
        (tmp_path / "run.cfg").write_text(commands)
        return run(*recipe, "--config", tmp_path / "run.cfg", "--output", tmp_path, *args,
                   **options)
    return start


def printed_by_work():
    for t in TICKS:
        total = t * (t + 1) // 2
        yield f"{t}.0 sum {total} scaled {total / 4:.2f} block {2 + (t - 1) // 2} w{t}\n"
        yield f"c{total} born {t}.000000 0 1 area 0.25\n"
        yield f"2,0: worker {t} -1 z/2 worker {t} 1 a/2 worker {t} 1 b/2\n"
        yield f"2,4000000000: worker {t} 0 last/5\n"
    for t in TICKS:
        yield f"echo{t} at {t + 100} from elder at {t}\n"
    yield "ends at 999999999 with stream 2\n"


@pytest.mark.qemu
@pytest.mark.parametrize("engine", ["--sync sequential", "--nodes 2 --chaos 1",
                                    "--nodes 3 --chaos 2 --cancel aggressive",
                                    "--nodes 2 --sync conservative"])
def test_every_effect_is_undone_but_a_write_to_a_global(twos, tmp_path, engine):
    log = tmp_path / "logs" / "worker.txt"
    log.parent.mkdir()
    log.write_text("from an earlier run\n" * 100)
    result = twos(WORK, *engine.split(), code=0)
    assert result.stdout == "".join(printed_by_work())
    assert log.read_text() == "".join(
        f"{t}.0 at {8 * (t - 1)} line {t:02}\n" for t in TICKS) + "end\n"
    runs = int(re.search(r"(\d+) runs", result.stderr)[1])
    assert runs >= 2 * len(TICKS)
    if "--sync" not in engine:
        assert runs > 2 * len(TICKS) and result.stats["rolled_back"] > 0


@pytest.mark.qemu
def test_times_helpers_and_allownow(twos):
    result = twos(PROBES + 'allownow\ntell probe 1 3 calls\ntell probe 2 3 now', code=0)
    assert result.stdout.splitlines() == [
        "011010 000111 110100 110100 000111 110100 ",
        "-1.5 2 3 7",
        "-2147483648 0 BEEF FFFFFFFE",
        "9 5 14 3 1 -1",
        "abc 0 1 1",
        "0 0 0 0 42",
        "nobody 6 0",
        "Calls 0 IH -999999999 556",
        "1 1 0 1",
        "0 -1 5",
        "shown at 2 0 1"]
    assert "no effect here: delfile\n" in result.stderr


@pytest.mark.qemu
@pytest.mark.parametrize("mistake, cause", [
    ("error", "userError: it went wrong"),
    ("now", "7, 0, 0, which is now, and the run file lacks allownow"),
    ("step", "7, 0, 0, which is in the past"),
    ("nobody", "nobody, which does not exist"),
    ("disposed", "pointerPtr(1): the object holds no such block"),
    ("blocks", "at most 120 blocks"),
    ("message", "no message 1, as numMsgs is 1"),
    ("stream", "did tw_fopen fail?"),
    ("area", "read-only once time starts"),
    ("global", "a write through a wild pointer"),
])
def test_a_mistake_names_its_cause_and_line(twos, mistake, cause):
    result = twos(PROBES + f"tell probe 7 3 {mistake}", "--nodes", 1, code=1)
    assert cause in result.stderr
    assert mistake == "nobody" or "probe.c:" in result.stderr


@pytest.mark.qemu
@pytest.mark.parametrize("line, cause", [
    ("obcreate a wroker 0", 'unknown type "wroker"'),
    ("typeinit wroker x", 'unknown type "wroker"'),
    ("typeinit probe x", 'there is no initType in the type "probe"'),
    ("getfile absent.txt a", "cannot read absent.txt"),
    ("putfile ../up.txt a 0", '"../up.txt" is not a path inside'),
    ("putfile a.txt scale 0", '"scale" was already created on line 1'),
])
def test_a_bad_command_names_its_line(twos, line, cause):
    result = twos(f"getfile scale.txt scale\n{line}", "--nodes", 1, code=2)
    assert f"run.cfg:2: {cause}" in result.stderr


@pytest.mark.qemu
def test_the_user_library_is_refused(twos):
    result = twos("", recipe=[TWOS / "other.c", "--legacy", "--on", "qemu"], code=2)
    assert '"lister" sets libBits' in result.stderr


@pytest.mark.parametrize("platform", ["native", "simulated"])
def test_a_host_port_says_why_it_cannot(platform):
    assert "32-bit" in run(TWOS / "other.c", "--legacy", "--on", platform, code=2).stderr


def test_without_the_option_the_cause_is_named(twos):
    assert "run it with --legacy" in run(TWOS / "other.c", code=2).stderr
    result = twos("putfile a.txt a 0", recipe=["command"], code=2)
    assert "run.cfg:1: only a model run with --legacy" in result.stderr
