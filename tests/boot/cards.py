"""Making, editing and booting cards, as a user would."""
import os
import re
import struct
import subprocess
import time

import pytest

from conftest import MODELS, TIMEOUT, run, warpcube

PHOLD = ("phold", "--until", 5, "-p", "count=16", "-p", "each=2", "-p", "remote=0.5")
PAGING = (MODELS / "paging.c", "--until", 3, "-p", "count=24", "-p", "kib=64")
SMALL = ("--memory", "4M", "--swap", "16M")


def make_cards(folder, *words):
    result = warpcube("image", *SMALL, *words, "-o", folder)
    assert result.code == 0, result.stderr
    return result.stdout.split("\n")[:-1]


def mtools(tool, card, *words, text=None):
    return subprocess.run([tool, "-i", f"{card}@@1M", *words], input=text, check=True,
                          stdout=subprocess.PIPE).stdout


def replace_file(card, name, contents):
    mtools("mcopy", card, "-D", "o", "-", f"::{name}", text=contents)


def edit(card, old, new, encoding="utf-8"):
    text = mtools("mcopy", card, "::warpcube.txt", "-").decode()
    assert old in text
    replace_file(card, "warpcube.txt", text.replace(old, new).encode(encoding))


def partitions(image):
    """The type, first byte and end of each."""
    entries = struct.iter_unpack("<4xB3xII", image[446:510])
    return [(kind, 512 * first, 512 * (first + count)) for kind, first, count in entries if kind]


def contents(card):
    with open(card, "rb") as file:
        return file.read()


def reference(*words):
    return run(*words, "--sync", "sequential", code=0).stdout


class Board:
    """A card in an emulated board, with no launcher. Cables are ends of socket pairs."""

    def __init__(self, card, ethernet=None, uarts=(), pi=False):
        self.console = f"{card}.console"
        open(self.console, "w").close()
        words = [os.environ.get("WARPCUBE_QEMU") or "qemu-system-arm",
                 "-M", "raspi2b" if pi else "orangepi-pc",
                 "-display", "none", "-drive", f"if=sd,format=raw,cache=unsafe,file={card}",
                 "-serial", f"file:{self.console}",
                 "-nic", f"socket,fd={ethernet.fileno()}" if ethernet else "none"]
        if pi:  # in place of the firmware, which QEMU cannot run
            mtools("mcopy", card, "-n", "::kernel7.img", f"{card}.kernel")
            words += ["-kernel", f"{card}.kernel"]
        for number, end in enumerate(uarts):
            if end:
                words += ["-chardev", f"socket,id=u{number},fd={end.fileno()}"]
            words += ["-serial", f"chardev:u{number}" if end else "null"]
        self.process = subprocess.Popen(
            ["setpriv", "--pdeathsig", "KILL", *words], stdin=subprocess.DEVNULL,
            pass_fds=[end.fileno() for end in (ethernet, *uarts) if end])

    def says(self, pattern):
        """Waits for a whole line that holds the pattern. Returns all that the kernel has said."""
        deadline = time.monotonic() + TIMEOUT
        while True:
            text = contents(self.console).decode(errors="replace").replace("\r\n", "\n")
            if re.search(f"{pattern}.*\n", text):
                return text.split("Starting kernel ...\n\n")[-1]
            assert time.monotonic() < deadline and self.process.poll() is None, text
            time.sleep(0.05)

    def switch_off(self):
        self.process.kill()
        self.process.wait()


@pytest.fixture(name="power_on")
def power_on_fixture():
    boards = []
    yield lambda *args, **cables: boards.append(Board(*args, **cables)) or boards[-1]
    for board in boards:
        board.switch_off()
