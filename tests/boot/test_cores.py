"""A node on every core, on the H3 and on the Raspberry Pi."""
import os
import re
import socket

import pytest

from cards import (PAGING, PHOLD, SMALL, contents, edit, make_cards, mtools, partitions,
                   power_on_fixture, reference, replace_file)
from conftest import ROOT, run, warpcube

__all__ = ["power_on_fixture"]

PI = ("--board", "raspberry-pi")
H3 = ("--board", "orangepi-pc", "--cores", 4)
SELF_TEST = ROOT / "boot/cores/model/self_test.c"  # it both pages and rolls back
BUSY = (*PHOLD, "-p", "count=64")


@pytest.fixture(name="firmware")
def firmware_fixture(tmp_path):
    """Stand-ins, named as in a copy from a card on Windows."""
    folder = tmp_path / "firmware"
    folder.mkdir()
    for name in ("BOOTCODE.BIN", "start.elf", "Fixup.dat", "LICENCE.broadcom"):
        (folder / name).write_bytes(b"\x7fELF" + name.encode())
    return folder


def checked_run(*words):
    result = run(*words, "--on", "qemu", "--check", "--balance", "off", code=0)
    assert "the sequential reference agrees" in result.stderr
    assert result.stats["rolled_back"] > 0
    assert all(node["events"] > 0 for node in result.stats["nodes"])
    return result.stats


@pytest.mark.qemu
@pytest.mark.parametrize("board", [PI, H3], ids=["pi", "h3"])
def test_one_board_is_a_cube_of_four(board):
    stats = checked_run(*BUSY, *SMALL, *board)
    assert len(stats["nodes"]) == 4 and stats["forwarded"] > 0 and stats["antimessages"] > 0


@pytest.mark.qemu
@pytest.mark.parametrize("board, count", [(PI, 4), (H3, 3)], ids=["pi", "h3"])
def test_every_core_pages_to_the_one_card(board, count):
    stats = checked_run(SELF_TEST, "--until", 20, *board, "--nodes", count, "--memory", "512K",
                        "--swap", "16M")
    assert [node["page_ins"] > 0 for node in stats["nodes"]] == [True] * count


@pytest.mark.qemu
@pytest.mark.parametrize("link", ["ethernet", "serial"])
def test_two_boards_are_a_cube_of_eight(link):
    stats = checked_run(*PHOLD, "-p", "count=32", "--until", 3, *SMALL, *H3, "--nodes", 8,
                        "--link", link, *(("--chaos", 1) if link == "ethernet" else ()))
    assert len(stats["nodes"]) == 8 and stats["forwarded"] > 0
    assert stats["retransmissions"] > 0 or link == "serial"


@pytest.mark.qemu
def test_a_runaway_fails_only_its_event():
    """With all the memory that fits, a core has far less RAM left than the outbox could take."""
    words = ("runaway", "--on", "qemu", *PI, "--memory", "1G", "--swap", 0, "--window", 10)
    early = run(*words, code=0)
    assert early.stdout == "slow at 1\neager at 2\neager at 3\n"
    assert early.stats["faults"] > 0 and early.stats["rolled_back"] > 0
    gathered = run(*words, "-p", "gather=400", code=1)
    assert "needs more RAM for its messages" in gathered.stderr and "eager" in gathered.stderr


@pytest.mark.parametrize("words, message", [
    ((*PI, "--nodes", 8), "no link to another"), ((*PI, "--cores", 2, "--nodes", 3), "--cores, 2"),
    (("--cores", 3), "1, 2 or 4"), ((*H3, "--nodes", 33), "at most 32"),
    (("--board", "nanopi-neo", "--cores", 4, "--link", "serial", "--nodes", 17), "16 nodes"),
    ((*H3, "--swap", "2G"), "all its cores"), (("--firmware", "."), "for --board raspberry-pi"),
    ((*PI, "--u-boot", "u.bin"), "without U-Boot"), ((*PI, "--firmware", "."), "no bootcode.bin"),
    ((*PI, "--firmware", "gone"), "No such file")])
def test_what_cores_and_the_pi_cannot_do_is_refused(tmp_path, words, message):
    result = warpcube("image", "ping", *words, "-o", "cards", cwd=tmp_path)
    assert result.code == 2 and message in result.stderr
    assert not list(tmp_path.rglob("*.img*"))


def test_cores_need_a_board():
    assert "add --board" in run("ping", "--cores", 2, code=2).stderr


@pytest.mark.skipif(os.path.exists("/usr/lib/raspi-firmware"), reason="it is installed")
def test_firmware_is_never_fetched_unasked(tmp_path):
    result = warpcube("image", "ping", *PI, "-o", tmp_path)
    assert result.code == 3 and "not free software" in result.stderr
    assert os.access(re.search(r"with: (\S.*fetch-pi-firmware.sh)", result.stderr)[1], os.X_OK)


def test_each_card_is_named_for_its_first_node(tmp_path):
    cards = make_cards(tmp_path, "ping", *H3, "--nodes", 10)
    assert [os.path.basename(card) for card in cards] == ["node0.img", "node4.img", "node8.img"]
    text = mtools("mcopy", cards[2], "::warpcube.txt", "-")
    assert b"\r\nnode = 8 " in text and b"\r\ncores = 4 " in text
    _, start, end = partitions(contents(cards[2]))[1]
    assert end - start == 4 * (16 << 20) + 4096


@pytest.mark.qemu
def test_a_pi_runs_alone_from_a_card_edited_on_windows(tmp_path, firmware, power_on):
    card, = make_cards(tmp_path, *PHOLD, *PI, "--firmware", firmware)
    assert mtools("mcopy", card, "::bootcode.bin", "-").endswith(b"BOOTCODE.BIN")
    assert mtools("mcopy", card, "::licence.txt", "-").endswith(b"broadcom")
    edit(card, "nodes = 4", "Nodes=3")
    edit(card, "count = 16", "count = 20", "utf-16")
    board = power_on(card, pi=True)
    text = board.says("reached the end time .* 3 nodes")
    assert "nodes 0 to 2 of 3" in text
    assert re.sub("warpcube: .*\n", "", text) == reference(*PHOLD, "-p", "count=20")
    board.switch_off()
    replace_file(card, "cargo.bin", mtools("mcopy", card, "::cargo.bin", "-")[:-1] + b"!")
    power_on(card, pi=True).says("cargo.bin is damaged")


def test_the_self_test_knows_its_model_s_digest():
    digest = 0xcbf29ce484222325
    for byte in run(SELF_TEST, "--sync", "sequential", code=0).raw:
        digest = (digest ^ byte) * 0x100000001b3 % (1 << 64)
    assert f"UINT64_C({digest:#x})" in (ROOT / "boot/cores/self_test.c").read_text()


@pytest.mark.qemu
def test_any_pi_s_card_can_test_every_core(tmp_path, firmware, power_on):
    card, = make_cards(tmp_path, "ping", *PI, "--cores", 1, "--firmware", firmware)
    edit(card, "self-test = off", "self-test = on")
    text = power_on(card, pi=True).says("self-test (passed|FAILED)")
    assert re.findall("^  (.*?): ok", text, re.M) == [
        "timer", "interrupts", "RAM", "card", "heat", "model",
        "core 0", "core 1", "core 2", "core 3"], text
    assert len(re.findall(r"[1-9]\d* rolled back, [1-9]\d* pages", text)) == 4


@pytest.mark.qemu
def test_a_failure_on_a_far_core_shows_on_the_first_console(tmp_path, power_on):
    """The second board's cores have too little memory, and the first says which baud it uses."""
    cards = make_cards(tmp_path, *PAGING, "--cores", 2, "--nodes", 4, "--link", "serial")
    edit(cards[1], "memory = 4M", "memory = 256K")
    edit(cards[1], "swap = 16M", "swap = 0")
    for card in cards:
        edit(card, "baud = 1500000", "baud = 1152000")
    boards = [power_on(card, uarts=[end]) for card, end in zip(cards, socket.socketpair())]
    assert "baud is 1500000" in boards[0].says("node [23]: .*memory")
