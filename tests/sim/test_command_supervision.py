"""The launcher and its nodes as processes: signals, deaths, silence and slow readers."""
import contextlib
import json
import os
import pty
import re
import resource
import select
import signal
import subprocess
import time

import pytest

from conftest import TIMEOUT, WARPCUBE, run, run_words
from processes import children_of, is_alive, wait_for


class Launch:
    """A run that has printed something, and so has all its nodes."""

    def __init__(self, folder, words, stderr=subprocess.PIPE, piped=False):
        folder.mkdir()
        self.folder = folder
        with (folder / "out").open("wb") as out:
            self.process = subprocess.Popen(
                [WARPCUBE, *run_words("command", "-p", "last=1e15", "--stats", "stats", *words)],
                cwd=folder, env={**os.environ, "TMPDIR": str(folder), "TERM": "xterm"},
                stdout=subprocess.PIPE if piped else out, stderr=stderr)

    def await_output(self):
        if self.process.stdout:
            assert select.select([self.process.stdout], [], [], TIMEOUT)[0]
        else:
            wait_for(self.printed)
        self.nodes = children_of(self.process.pid)

    def printed(self):
        return (self.folder / "out").stat().st_size

    def finish(self, code, stop):
        self.process.wait(TIMEOUT)
        stderr = self.process.stderr.read().decode() if self.process.stderr else ""
        assert self.process.returncode == code, stderr
        assert json.loads((self.folder / "stats").read_text())["stop"] == stop
        assert not any(map(is_alive, self.nodes))
        return stderr


@pytest.fixture
def launch(tmp_path):
    started = []

    def start(*words, **options):
        started.append(Launch(tmp_path / str(len(started)), words, **options))
        started[-1].await_output()
        return started[-1]

    yield start
    for each in started:
        with each.process:
            each.process.kill()


@pytest.mark.parametrize("on, number", [
    ("native", signal.SIGINT), ("simulated", signal.SIGTERM), ("qemu", signal.SIGINT),
    ("native", signal.SIGUSR2), ("native", signal.SIGXCPU)])
def test_an_interrupt_ends_at_a_commit(launch, on, number):
    cube = launch("--on", on)
    cube.process.send_signal(number)
    assert "interrupted: time" in cube.finish(130, "interrupted")
    events = json.loads((cube.folder / "stats").read_text())["events"]
    assert (cube.folder / "out").read_text().count("\n") == events


def test_a_batch_systems_warning_may_reach_every_process(launch):
    cube = launch()
    for process in (*cube.nodes, cube.process.pid):
        os.kill(process, signal.SIGUSR2)
    assert "interrupted: time" in cube.finish(130, "interrupted")


@pytest.mark.parametrize("words", [("--sync", "sequential"), ("--on", "qemu")], ids=" ".join)
def test_sigusr1_saves_a_checkpoint_and_goes_on(launch, words):
    cube = launch(*words, "--checkpoint", "saved", "--checkpoint-every", 1000)
    saved = cube.folder / "saved"
    for _ in range(2):
        assert not saved.exists()
        cube.process.send_signal(signal.SIGUSR1)
        wait_for(saved.exists)
        saved.unlink()
        printed = cube.printed()
        wait_for(lambda: cube.printed() > printed)
    cube.process.terminate()
    assert "(checkpoint 3)" in cube.finish(130, "interrupted")


def test_sigusr1_without_a_checkpoint_only_warns(launch):
    cube = launch()
    cube.process.send_signal(signal.SIGUSR1)
    assert b"this run has no --checkpoint" in cube.process.stderr.readline()
    cube.process.terminate()
    cube.finish(130, "interrupted")


def test_a_limit_on_processor_time_ends_at_a_commit():
    def limit():
        resource.setrlimit(resource.RLIMIT_CPU, (1, TIMEOUT))

    run("phold", "--until", 0, code=0)  # so that the compiler is not limited
    result = run("phold", "--until", 1e15, "--sync", "sequential", preexec_fn=limit, code=130)
    assert "interrupted: time" in result.stderr and result.stats["events"] > 0


def test_a_wall_limit_saves_and_progress_goes_to_a_file(tmp_path):
    run("phold", "--until", 0, code=0)
    result = run("phold", "--until", 1e15, "--sync", "sequential", "--wall-limit", 1,
                 "--progress", 0.2, "--checkpoint", tmp_path / "saved", code=130)
    assert result.stats["stop"] == "wall_limit" and "reached its --wall-limit" in result.stderr
    lines = re.findall(r"^warpcube: after [\d.]+ s: (.*)$", result.stderr, re.M)
    assert lines and "\r" not in result.stderr
    assert all(re.fullmatch(r"starting|time \S+: \d+ events, 0 rolled back", at) for at in lines)
    resumed = run("phold", "--resume", tmp_path / "saved", "--until",
                  result.stats["end_time"] + 5, code=0)
    assert resumed.stats["events"] > result.stats["events"]


def test_an_interrupt_while_compiling(tmp_path):
    os.mkfifo(tmp_path / "slow.h")
    (tmp_path / "model.c").write_text('#define HEADER "%s/slow.h"\n#include HEADER\n' % tmp_path)
    words = run_words(tmp_path / "model.c", "--stats", tmp_path / "stats")
    with subprocess.Popen([WARPCUBE, *words]) as process:
        try:
            wait_for(lambda: children_of(process.pid))
            process.send_signal(signal.SIGINT)
            assert process.wait(TIMEOUT) == 130
        finally:
            process.kill()
    assert json.loads((tmp_path / "stats").read_text())["stop"] == "interrupted"


def test_a_second_interrupt_waits_neither_for_nodes_nor_for_a_reader(launch):
    cube = launch("-p", "width=100000", piped=True)
    os.kill(cube.nodes[1], signal.SIGSTOP)
    for _ in range(2):
        time.sleep(0.3)
        cube.process.send_signal(signal.SIGINT)
    assert "before the cube could report" in cube.finish(130, "interrupted")


def test_a_simulated_run_does_not_depend_on_the_processors_of_its_host():
    def counters():
        return run("phold", "--on", "simulated", "-p", "count=16", "-p", "remote=0.9",
                   "--until", 300, code=0).stats
    allowed = os.sched_getaffinity(0)
    with_all = counters()
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert counters() == with_all and with_all["rolled_back"] > 0
    finally:
        os.sched_setaffinity(0, allowed)


@pytest.mark.parametrize("on", ["native", "qemu"])
def test_a_killed_launcher_leaves_no_process_or_file(launch, on):
    cube = launch("--on", on, "--nodes", 3)
    assert len(cube.nodes) == 3
    assert os.getpgid(cube.process.pid) not in map(os.getpgid, cube.nodes)
    cube.process.kill()
    wait_for(lambda: not any(map(is_alive, cube.nodes)))
    assert [path.name for path in cube.folder.iterdir()] == ["out"]


@pytest.mark.parametrize("on, number", [("native", signal.SIGKILL), ("qemu", signal.SIGTERM)])
def test_a_dead_node_is_named(launch, on, number):
    cube = launch("--on", on, "--nodes", 3)
    os.kill(cube.nodes[2], number)
    assert "node 2 died" in cube.finish(3, "error")


def test_silence_ends_a_run_but_a_pause_does_not(launch):
    """The cubes wait side by side, so that the suite pays for the long silence once."""
    unread = launch("-p", "width=1000", "-p", "last=3000", piped=True)
    halted = launch()
    for pid in (halted.process.pid, *halted.nodes):
        os.kill(pid, signal.SIGSTOP)
    silent, paused = launch(), launch()
    os.kill(silent.nodes[1], signal.SIGSTOP)
    os.kill(paused.nodes[1], signal.SIGSTOP)
    time.sleep(2)
    printed = paused.printed()
    os.kill(paused.nodes[1], signal.SIGCONT)
    wait_for(lambda: paused.printed() > printed)
    paused.process.terminate()
    paused.finish(130, "interrupted")

    assert "node 1 has been silent" in silent.finish(3, "error")

    printed = halted.printed()
    for pid in (halted.process.pid, *halted.nodes):
        os.kill(pid, signal.SIGCONT)
        time.sleep(0.1)
    wait_for(lambda: halted.printed() > printed)
    halted.process.terminate()
    halted.finish(130, "interrupted")
    assert unread.process.stdout.read().decode().split()[1::2] == list(map(str, range(1, 3001)))
    unread.finish(0, "drained")


def test_a_closed_pipe_ends_the_run(launch):
    cube = launch(piped=True)
    cube.process.stdout.close()
    assert "Broken pipe" in cube.finish(3, "error")


def test_a_terminal_shows_progress(launch):
    screen, terminal = pty.openpty()
    cube = launch(stderr=terminal)
    assert select.select([screen], [], [], TIMEOUT)[0]
    cube.process.terminate()
    cube.finish(130, "interrupted")
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError):  # a terminal delivers in pieces, and ends with EIO
        while select.select([screen], [], [], TIMEOUT)[0] and (piece := os.read(screen, 65536)):
            shown += piece
    os.close(screen)
    assert shown.startswith(b"\rtime ") and b"\r\033[Kwarpcube: interrupted" in shown
