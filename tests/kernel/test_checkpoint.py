"""Checkpoints: whatever ends the first run, the two runs together give the reference's output."""
import gzip
import os
import random
import re
import resource
import signal
import struct
import subprocess
import time

import pytest

from conftest import MODELS, ROOT, TIMEOUT, WARPCUBE, run, run_words, warpcube
from processes import children_of, wait_for

SAMPLES = ROOT / "tests" / "samples"
SEQUENTIAL = ["--sync", "sequential"]
SIMULATED = ["--on", "simulated", "--nodes", 5, "--chaos", 1]
OFTEN = ["--checkpoint-every", 0.001]


def joined(first, second):
    """Joins two outputs by hand, as the manual says."""
    kept = int(re.search(r"follows the first (\d+) bytes", second.stderr)[1])
    assert kept <= len(first.raw)
    return first.raw[:kept] + second.raw


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def saves(result):
    return int(re.search(r"\(checkpoint (\d+)\)", result.stderr)[1])


@pytest.fixture
def file(tmp_path):
    return tmp_path / "saved"


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    path = tmp_path_factory.mktemp("sound") / "saved"
    run("diary", "-p", "motto=a", "-p", "work=0", "--until", 20, "--checkpoint", path, code=0)
    return path


@pytest.mark.parametrize("before, after", [
    (SEQUENTIAL, SIMULATED), (SIMULATED, ["--nodes", 3]), (["--nodes", 2], SEQUENTIAL),
    (["--on", "qemu", "--nodes", 2], ["--on", "qemu", "--nodes", 3, "--link", "serial"])])
def test_a_run_goes_on_to_a_later_end_on_another_cube(tmp_path, file, before, after):
    def diary(name, *words):
        return run("diary", "-p", "files=1", "--output", tmp_path / name, "--object-stats",
                   tmp_path / f"{name}.tsv", *words, code=0)
    whole = diary("whole", *SEQUENTIAL, "--until", 230)
    first = diary("parts", *before, "--until", 99.5, "--checkpoint", file)
    second = diary("parts", *after, "--until", 230, "--resume", file, "--check")
    assert b"ends at 99" in first.raw and joined(first, second) == whole.raw
    assert contents(tmp_path / "parts") == contents(tmp_path / "whole")
    assert (tmp_path / "parts.tsv").read_text() == (tmp_path / "whole.tsv").read_text()
    for key in ("events", "messages", "end_time", "stop"):
        assert second.stats[key] == whole.stats[key]
    assert "never asked" not in second.stderr


RANDOM = [f"-p{word}" for word in (
    "small=9 medium=4 large=20 loners=3 placed=4 hops=3000 tokens=20 zero_delays=20 notes=2 "
    "draw=1 scribble=4 churn=4 gamble=1").split()]


@pytest.mark.parametrize("model, words, times", [
    ("random", RANDOM, [-1, 0, 3, 40, 1e9]),
    ("random", [*RANDOM, "--memory", "512K"], [60, 90]),
    ("random", [*RANDOM, "-p", "stop_at=9"], [5, 100, 200]),
    ("queries", [], [2, 5, 11]),
    ("processes", [], [0, 3, 11]),
    ("lifetimes", [], [1, 2, 3, 4]),
    ("lifetimes", ["-p", "lives=300"], [2, 9, 20]),
])
def test_every_kind_of_state_survives_a_chain_of_checkpoints(tmp_path, file, model, words, times):
    words = [*words, "--object-stats", tmp_path / "objects"]
    whole = run(model, *words, *SEQUENTIAL, code=0)
    objects = (tmp_path / "objects").read_text()
    cubes = [["--on", "simulated", "--nodes", 2, "--chaos", 2], SEQUENTIAL, SIMULATED]
    for i, until in enumerate([*times, "inf"]):
        with (tmp_path / "out").open("ab") as out:
            last = run(model, *words, *cubes[i % 3], *(["--resume", file] if i else []), "--until",
                       until, "--checkpoint", file, *OFTEN, stdout=out, code=0)
    assert (tmp_path / "out").read_bytes() == whole.raw != b""
    assert (tmp_path / "objects").read_text() == objects
    for key in ("events", "messages", "end_time", "stop"):
        assert last.stats[key] == whole.stats[key]


def test_saving_often_changes_nothing_even_with_pages_on_disk(file):
    result = run("random", *RANDOM, "--on", "simulated", "--memory", "512K", "--chaos", 3,
                 "--checkpoint", file, *OFTEN, "--check", code=0)
    assert saves(result) > 3 and result.stats["rolled_back"] and result.stats["page_outs"]


def start(folder, *words):
    with (folder / "out").open("ab") as out:
        return subprocess.Popen([WARPCUBE, *run_words("diary", *words)], cwd=folder, stdout=out,
                                stderr=subprocess.PIPE, text=True)


def inode(path):
    return (path.stat().st_ino, path.stat().st_mtime_ns) if path.exists() else None


def test_twenty_kills_lose_nothing(tmp_path, file):
    """Each run saves at least once. Then a node is killed, 20 times, or the launcher, 5 times."""
    dice = random.Random(4)
    model = ["-p", "files=1", "-p", "work=100000"]
    for kill in range(25):
        earlier, nodes = inode(file), dice.randint(1, 4)
        process = start(tmp_path, *model, "--output", "parts", "--nodes", nodes, "--checkpoint",
                        file, "--checkpoint-every", 0.02, *(["--resume", file] if kill else []))
        try:
            wait_for(lambda: inode(file) != earlier or process.poll() is not None)
            time.sleep(dice.uniform(0, 0.04))
            victim = dice.choice(children_of(process.pid)) if kill % 5 else process.pid
            os.kill(victim, signal.SIGKILL)
            stderr = process.communicate(timeout=TIMEOUT)[1]
        finally:
            process.kill()
        assert process.returncode == (3 if kill % 5 else -signal.SIGKILL), stderr
    printed = (tmp_path / "out").read_text().splitlines()
    until = float(printed[-2].split()[1]) + 150
    process = start(tmp_path, *model, "--output", "parts", "--resume", file, "--until", until)
    assert "goes on from the checkpoint" in process.communicate(timeout=TIMEOUT)[1]
    whole = run("diary", "-p", "files=1", *SEQUENTIAL, "--until", until, "--output",
                tmp_path / "whole", code=0)
    assert (tmp_path / "out").read_bytes() == whole.raw
    assert contents(tmp_path / "parts") == contents(tmp_path / "whole")


def test_ctrl_c_waits_for_a_slow_cube_to_save(tmp_path, file):
    process = start(tmp_path, "-p", "work=100000", "--checkpoint", file, "--checkpoint-every", 1000)
    try:
        wait_for(lambda: (tmp_path / "out").stat().st_size > 100)
        node = children_of(process.pid)[0]
        os.kill(node, signal.SIGSTOP)
        process.send_signal(signal.SIGINT)
        time.sleep(4.5)
        os.kill(node, signal.SIGCONT)
        stderr = process.communicate(timeout=TIMEOUT)[1]
    finally:
        process.kill()
    assert process.returncode == 130 and "holds the run up to time" in stderr


@pytest.mark.parametrize("cube", [["--nodes", 3], SEQUENTIAL, SIMULATED, ["--on", "qemu"]])
def test_ctrl_c_saves_all_that_was_printed(tmp_path, file, cube):
    words = ["-p", "work=200000", *cube]
    process = start(tmp_path, *words, "--checkpoint", file, "--checkpoint-every", 1000)
    try:
        wait_for(lambda: (tmp_path / "out").stat().st_size > 100)
        process.send_signal(signal.SIGINT)
        stderr = process.communicate(timeout=TIMEOUT)[1]
    finally:
        process.kill()
    assert process.returncode == 130
    until = float(re.search(r"up to time (\S+)", stderr)[1]) + 5
    second = run("diary", *words, "--resume", file, "--until", until, code=0)
    whole = run("diary", *SEQUENTIAL, "--until", until, code=0)
    assert (tmp_path / "out").read_bytes() + second.raw == whole.raw


@pytest.mark.parametrize("cube", [SEQUENTIAL, SIMULATED])
def test_a_failure_keeps_the_last_checkpoint_and_comes_again(file, cube):
    words = ["diary", "-p", "fail_at=30", *cube, "--checkpoint", file]
    run(*words, "--until", 10, code=0)
    kept = file.read_bytes()
    failed = run(*words, "--resume", file, "--checkpoint-every", 1000, code=1)
    assert "out of ink\n  at diary.c:" in failed.stderr and file.read_bytes() == kept


def test_a_full_disk_keeps_the_last_checkpoint(tmp_path, file):
    run("diary", "--until", 10, "--checkpoint", file, code=0)
    kept = file.read_bytes()
    process = subprocess.Popen(
        [WARPCUBE, *run_words("diary", "--checkpoint", file, "--checkpoint-every", 1000)],
        stdout=subprocess.PIPE, stderr=subprocess.PIPE, restore_signals=False)  # ignores SIGXFSZ
    try:
        process.stdout.read(1000)
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (1000, 1000))
        process.send_signal(signal.SIGINT)
        stderr = process.communicate(timeout=TIMEOUT)[1].decode()
    finally:
        process.kill()
    assert process.returncode == 3 and "File too large" in stderr
    assert list(tmp_path.iterdir()) == [file] and file.read_bytes() == kept


def test_only_the_marked_file_is_cut(tmp_path, file):
    with (tmp_path / "out").open("wb") as out:
        run("diary", "--until", 10, "--checkpoint", file, stdout=out, code=0)
    other = b"something else\n" * 1000
    (tmp_path / "out").write_bytes(other)
    with (tmp_path / "out").open("ab") as out:
        second = run("diary", "--until", 12, "--resume", file, stdout=out, code=0)
    assert (tmp_path / "out").read_bytes().startswith(other + b"writer")
    assert "follows the first" in second.stderr


def test_missing_files_are_refused(tmp_path, file):
    words = ["diary", "-p", "files=1", "--until", 9]
    run(*words, "--checkpoint", file, "--output", tmp_path / "a", code=0)
    refused = run(*words, "--resume", file, "--output", tmp_path / "b", code=2)
    assert "not in the --output folder" in refused.stderr


def test_a_setup_that_depends_on_the_end_time_is_refused_and_cuts_nothing(tmp_path, file):
    words = ["diary", "-p", "alarm=1", "-p", "files=1", "--output", tmp_path / "a"]
    run(*words, "--until", 9, "--checkpoint", file, code=0)
    before = contents(tmp_path / "a")
    assert "tw_until()" in run(*words, "--until", 12, "--resume", file, code=2).stderr
    assert contents(tmp_path / "a") == before
    run(*words, "--until", 9, "--resume", file, code=0)
    assert contents(tmp_path / "a") == before


SAME = ["-p", "work=0", "-p", "motto=a"]


@pytest.mark.parametrize("words, cause", [
    (["ping", *SAME], "another model"),
    (["diary", *SAME, "--seed", 2], "its seed is 1, and this run's is 2"),
    (["diary", *SAME, "-p", "motto=b"], "its parameter motto is a, and this run's is b"),
    (["diary", "-p", "motto=a"], "its parameter work is 0, and this run's is not given"),
    (["diary", *SAME, "-p", "files=0"], "it has no parameter files"),
    (["diary", *SAME, __file__], "it has no input 1"),
    (["diary", *SAME, "--until", 3], "past the end time 3"),
    (["diary", *SAME, "--on", "qemu"], "its architecture is x86-64"),
    (["diary", *SAME, "--event-log", "/dev/null"], "from the start"),
])
def test_another_run_is_refused(sound, words, cause):
    result = run(*words, "--resume", sound, code=2)
    assert cause in result.stderr and not result.raw


def test_the_same_run_may_be_spelled_otherwise_or_left_out(tmp_path, sound):
    moved = tmp_path / "moved.c"
    moved.write_bytes((MODELS / "diary.c").read_bytes())
    named = run(moved, *SAME, "--resume", sound, "--until", 30, code=0)
    bare = ["run", "--on", "native", "--resume", sound]
    assert warpcube(*bare, "--until", 30, env={"PATH": "/nowhere"}).raw == named.raw
    assert b"ends at 30 " in named.raw and b"ends at 20 " in warpcube(*bare).raw
    assert warpcube(*bare, "--seed", 1).code == 2


def test_a_bad_file_is_refused_with_its_cause(tmp_path, file, sound):
    good = sound.read_bytes()

    def flipped(at):
        return good[:at] + bytes([good[at] ^ 4]) + good[at + 1:]
    cases = [(b"", "it is empty"), (b"hello\n", "not a checkpoint"), (good + b"\n", "follows"),
             (flipped(8), "version 6 of the format"), (flipped(30), "damaged, in its head"),
             (good.replace(b"\n", b"\r\n"), "damaged|cut")]
    cases += [(good[:size], "cut short") for size in (3, 10, 143, 144, 5000, len(good) - 1)]
    offset = 144
    for i, part in enumerate(["manifest", "model", "inputs", "totals", "state", "", "record of"]):
        size, = struct.unpack_from("<Q", good, 24 + 16 * i)
        cases += [(flipped(at), f"damaged, in its {part}") for at in (offset, offset + size - 1)]
        offset += -size % 16 + size
    for content, cause in cases:
        file.write_bytes(content)
        result = run("diary", *SAME, "--resume", file, code=2)
        assert re.search(f"cannot resume from {file}: .*({cause})", result.stderr)
    assert "No such file" in run("diary", "--resume", tmp_path / "absent", code=2).stderr
    assert "not a regular file" in run("diary", "--resume", tmp_path, code=2).stderr


def test_a_checkpoint_replaces_nothing_else(tmp_path, file):
    file.write_text("my thesis")
    os.mkfifo(tmp_path / "pipe")
    for path in (file, tmp_path / "pipe", tmp_path, tmp_path / "absent" / "saved"):
        assert "cannot write --checkpoint" in run("ping", "--checkpoint", path, code=2).stderr
    assert file.read_text() == "my thesis"
    assert "needs --checkpoint" in run("ping", *OFTEN, code=2).stderr


@pytest.mark.parametrize("option, ending", [
    ("--checkpoint", ""), ("--checkpoint", ".appends"), ("--stats", ""), ("--event-log", ""),
    ("--trace", "")])
def test_no_option_shares_a_file_with_the_model(tmp_path, option, ending):
    result = run("many_files", "-p", f"ending={ending}", "--output", tmp_path / "a",
                 option, "a/../a/f0", cwd=tmp_path, code=2)
    assert f"the model writes the file f0{ending}, which {option} uses too" in result.stderr


def test_the_model_cannot_spoil_the_checkpoint_that_it_resumes_from(tmp_path):
    run("many_files", "--until", 0.5, "--checkpoint", "f0", cwd=tmp_path, code=0)
    before = contents(tmp_path)
    assert "--resume uses too" in run("many_files", "--resume", "f0", cwd=tmp_path, code=2).stderr
    assert contents(tmp_path)["f0"] == before["f0"]


def test_a_checkpoint_does_not_replace_standard_output(file):
    with file.open("wb") as out:
        assert "output goes to" in run("ping", "--checkpoint", file, stdout=out, code=2).stderr


def test_many_files_are_cut_back_whether_the_checkpoint_or_its_journal_knows_them(tmp_path, file):
    words = ["many_files", "-p", "files=300", "--output"]
    run(*words, tmp_path / "whole", code=0)
    run(*words, tmp_path / "a", "--until", 100, "--checkpoint", file, code=0)
    for _ in range(2):
        run(*words, tmp_path / "a", "--resume", file, code=0)
        assert contents(tmp_path / "a") == contents(tmp_path / "whole")


@pytest.mark.parametrize("on", ["native", "qemu"])
def test_the_stored_sample_still_resumes(file, on):
    """Format 1, with a model of interface 1: diary.c -p motto=adieu, saved at time 10."""
    file.write_bytes(gzip.decompress((SAMPLES / f"diary-{on}-1.checkpoint.gz").read_bytes()))
    result = warpcube("run", "--on", on, "--nodes", 3, "--resume", file, "--until", 15)
    assert result.code == 0, result.stderr
    kept = int(re.search(r"first (\d+) bytes", result.stderr)[1])
    assert result.raw == (SAMPLES / "diary.txt").read_bytes()[kept:] != b""


@pytest.mark.parametrize("interface", [2, 3])
@pytest.mark.parametrize("on", ["native", "qemu"])
def test_the_stored_sample_with_results_still_resumes(file, on, interface, tmp_path):
    """Format 2, with processes, resources and statistics. tests/samples/make.sh wrote it."""
    sample = SAMPLES / f"hospital-{on}-{interface}.checkpoint.gz"
    file.write_bytes(gzip.decompress(sample.read_bytes()))
    result = warpcube("run", "--on", on, "--nodes", 3, "--resume", file, "--until", 600,
                      "--results", tmp_path / "results.csv")
    assert result.code == 0, result.stderr
    expected = SAMPLES / f"hospital-{interface}.csv"
    assert (tmp_path / "results.csv").read_bytes() == expected.read_bytes()
