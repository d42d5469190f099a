"""warpcube debug, driven through gdb's standard input, and the kernel's panics."""
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

from conftest import MODELS, ROOT, TIMEOUT, WARPCUBE, run, run_words, warpcube
from lib.test_twos import PROBES, RECIPE
from processes import assert_names_true_lines, children_of, is_alive, wait_for


def debug(model, *words, commands, code, **options):
    """Returns all that gdb, the model and the command print, in order."""
    result = warpcube("debug", model, *words, stdin=None, stderr=subprocess.STDOUT,
                      input="".join(f"{line}\n" for line in commands).encode(), **options)
    assert result.code == code and "Python Exception" not in result.stdout, result.stdout
    return result.stdout


def assert_in_order(text, *parts):
    assert re.search(".*".join(map(re.escape, parts)), text, re.S), text


@pytest.mark.qemu
@pytest.mark.parametrize("engine", ["--nodes=3", "--sync=sequential", "--sync=conservative"])
def test_it_stops_at_an_object_and_time_and_the_run_is_unharmed(tmp_path_factory, engine):
    tmp_path = tmp_path_factory.getbasetemp()  # so that one compilation serves every engine
    model = tmp_path / "it's a ping.c"
    model.write_text((ROOT / "apps" / "ping.c").read_text())
    text = debug(model, engine, code=0, env={"XDG_CACHE_HOME": str(tmp_path / "a 'cache'")},
                 commands=["warp gvt", "warp stop pong 4", "continue", "next", "next", "next",
                           "print self->hits", "print hits_so_far", "warp queues", "warp gvt",
                           "warp queues nobody", "continue", "warp stop", "continue"])
    assert_in_order(text, "node 0: not started", "pong at time 5, on node", "$1 = 2\n", "$2 = 6\n",
                    "running:\n  time 5: message from ping, sent at time 4, selector 5",
                    "node 0: GVT is ", "No node has an object called nobody",
                    "pong at time 7, on node", "exited normally")
    printed = re.findall(r"p[io]ng hits at .*\n", text)
    assert "".join(printed) == run("ping", code=0).stdout


@pytest.mark.qemu
def test_pages_and_history_and_leaving_early():
    words = ["-p", "count=2", "-p", "kib=64", "-p", "filled=64", "--until", 50]
    text = debug(MODELS / "paging.c", *words, code=130,
                 commands=["warp stop holder[1] 3", "continue", "warp pages", "warp objects",
                           "warp node 0", "warp queues holder[0]", "warp node 2"])
    assert len(re.findall(r"0x3b\w+ heap: in RAM at 0x", text)) >= 16, text
    assert_in_order(text, "holder[1] is on node 1", "objects on node 1:\n  holder[1]\n",
                    "holder[0] is on node 0", "output queue", "state queue", "from 0 to 1")


@pytest.mark.qemu
def test_pages_and_queues_of_the_object_that_took_a_fault():
    words = ["-p", "count=2", "-p", "kib=64", "-p", "filled=64", "--until", 50, "--save", "pages"]
    text = debug(MODELS / "paging.c", *words, code=130, commands=[
        "warp stop holder[1] 3", "continue",
        "warp stop",  # or a straggler might pre-empt the event, and meet the stop before any fault
        "break vm_fault thread 2", "continue", "warp pages", "warp queues"])
    assert_in_order(text, "vm_fault (", "holder[1] is on node 1", "heap: in RAM",
                    "holder[1] is on node 1", "state queue")


@pytest.mark.qemu
def test_a_process_stops_in_the_models_frame_and_a_wrong_name_is_told():
    text = debug("queues", "--until", 20, code=0, commands=[
        "warp stop station[3] 5", "continue", "frame", "warp stop statoin 5", "continue"])
    assert_in_order(text, "station[3] at time ", "in serve (", "ended before warp stop met statoin")


@pytest.mark.qemu
def test_a_twos_model_stops_in_its_own_section(tmp_path):
    (tmp_path / "scale.txt").write_text("0.25")
    (tmp_path / "run.cfg").write_text(PROBES + 'tell other 3 0 ""\n')
    text = debug(*RECIPE, "--config", tmp_path / "run.cfg", code=130,
                 commands=["warp stop other", "continue"])
    assert_in_order(text, "twos/probe.c:", "other at time 3")


@pytest.mark.qemu
def test_a_booted_panic_names_the_node_the_reason_and_the_lines():
    text = debug("phold", "-p", "count=4", code=3, commands=[
        "warp stop holder[3] 1", "continue", "warp stop",
        "tbreak node_step thread 2", "continue",  # or a tick in the event might crash first
        "set var debug_watch.node->objects.chains = 0", "continue", "backtrace", "continue"])
    assert_in_order(text, "node 1: the kernel crashed (read)", "kernel_main (",
                    "kernel panic on node 1: the kernel crashed (read)")
    assert_names_true_lines(text, ("table_chain", "chains["), ("node_step", "->step("))


def test_a_native_panic_does_too():
    with subprocess.Popen([WARPCUBE, *run_words("command", "-p", "last=1e15")],
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            process.stdout.readline()
            os.kill(children_of(process.pid)[1], signal.SIGABRT)
            text = process.communicate(timeout=TIMEOUT)[1]
        finally:
            process.kill()
    assert process.returncode == 3 and "kernel panic on node 1: " in text and "Aborted" in text
    assert_names_true_lines(text, ("on_abort", "panic("))


@pytest.mark.qemu
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_nothing_outlives_the_command(number):
    with subprocess.Popen([WARPCUBE, "debug", "ping"], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE, text=True) as process:
        try:
            process.stdin.write("shell echo $WARPCUBE_SOCKET\n")
            process.stdin.flush()
            socket = next(line for line in process.stdout if "/warpcube-" in line).split()[-1]
            children = children_of(process.pid)
            process.send_signal(number)
            process.wait(TIMEOUT)
            wait_for(lambda: not any(map(is_alive, children)))
        finally:
            process.kill()
    assert len(children) == 4 and not Path(socket).parent.exists()


@pytest.mark.parametrize("words", ["--on native", "--check", "--critical-path", "--resume x"])
def test_what_cannot_be_debugged_is_refused(words):
    result = warpcube("debug", "ping", *words.split())
    assert result.code == 2 and words.split()[0] in result.stderr
