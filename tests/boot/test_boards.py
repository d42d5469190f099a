"""Cards for Allwinner H3 boards: making them, booting them as a user would, and `run --board`."""
import os
import re
import socket
import subprocess

import pytest

from cards import (PAGING, PHOLD, SMALL, contents, edit, make_cards, mtools, partitions,
                   power_on_fixture, reference, replace_file)
from conftest import BUILD, MODELS, run, warpcube

__all__ = ["power_on_fixture"]

MIB = 1 << 20
BOARD = ("--on", "qemu", "--board", "orangepi-pc")


def test_a_card_has_u_boot_a_sound_volume_and_swap(tmp_path):
    cards = make_cards(tmp_path / "new" / "cards", *PHOLD, "--nodes", 3)
    assert sorted(os.listdir(tmp_path / "new" / "cards")) == [f"node{n}.img" for n in range(3)]
    image = contents(cards[2])
    (fat, start, end), (raw, swap, swap_end) = partitions(image)
    assert (fat, raw, start) == (0x0e, 0xda, MIB) and image[8196:8204] == b"eGON.BT0"
    assert end <= swap and swap + 16 * MIB < swap_end <= len(image) == 64 * MIB
    (tmp_path / "volume").write_bytes(image[start:end])
    checked = subprocess.run(["/sbin/fsck.fat", "-nv", tmp_path / "volume"], check=True,
                             stdout=subprocess.PIPE)
    assert b"16 bit entries" in checked.stdout
    text = mtools("mcopy", cards[2], "::warpcube.txt", "-")
    assert b"\r\nnode = 2 " in text and b"\r\nparam count = 16\r\n" in text


@pytest.mark.parametrize("words, message", [
    (("--board", "pi"), "orangepi-pc"), (("--nodes", 9), "at most 8"),
    (("--link", "memory"), "--link ethernet"), (("--on", "native"), "no other --on"),
    (("--board", "nanopi-neo", "--link", "serial", "--nodes", 5), "4 nodes at most"),
    (("--stats", "s.json"), "no launcher"), (("--self-test",), "no MODEL"),
    (("--u-boot", "missing.bin"), "missing.bin")])
def test_what_boards_cannot_do_is_refused(tmp_path, words, message):
    result = warpcube("image", "ping", *words, "-o", "cards", cwd=tmp_path)
    assert result.code == 2 and message in result.stderr
    assert not list(tmp_path.rglob("*.img*"))


def test_only_plain_files_are_written(tmp_path):
    os.mkfifo(tmp_path / "device")
    (tmp_path / "node1.img").symlink_to("device")
    for folder, message in ((tmp_path / "device", "never a device"), (tmp_path, "not a plain")):
        result = warpcube("image", "ping", "-o", folder)
        assert result.code == 2 and message in result.stderr
    assert sorted(os.listdir(tmp_path)) == ["device", "node1.img"]


def test_a_named_u_boot_is_checked_and_used(tmp_path):
    mine = bytearray(contents(next(BUILD.glob("share/u-boot/*/*.bin"))) + b"mine")
    path = tmp_path / "mine.bin"
    path.write_bytes(mine)
    card, = make_cards(tmp_path, "--self-test", "--nodes", 1, "--u-boot", path)
    assert contents(card)[8192:8192 + len(mine)] == mine
    mine[500] ^= 1
    path.write_bytes(mine)
    result = warpcube("image", "--self-test", "--u-boot", path, "-o", tmp_path)
    assert result.code == 2 and "damaged" in result.stderr


@pytest.mark.qemu
@pytest.mark.parametrize("link, nodes", [("ethernet", 2), ("serial", 4)])
def test_boards_commit_what_the_reference_does(link, nodes):
    result = run(*PHOLD, *BOARD, *SMALL, "--link", link, "--nodes", nodes, "--chaos", 1, code=0)
    assert result.stdout == reference(*PHOLD)
    assert result.stats["rolled_back"] > 0 and result.stats["retransmissions"] > 0
    assert (result.stats["forwarded"] > 0) == (link == "serial")


@pytest.mark.qemu
def test_three_boards_page_to_block_addressed_cards():
    result = run(*PAGING, *BOARD, "--nodes", 3, "--memory", "512K", "--swap", "3G",
                 "--balance", "off", code=0)
    assert result.stdout == reference(*PAGING)
    assert all(node["page_ins"] > 0 for node in result.stats["nodes"])


@pytest.mark.qemu
def test_boards_run_alone_from_cards_edited_on_windows(tmp_path, power_on):
    """Both cards come from one image. They page, and only their swap partitions change."""
    cards = make_cards(tmp_path, *PAGING, "--memory", "512K")
    with open(cards[1], "wb") as file:
        file.write(contents(cards[0]))
    edit(cards[1], "node = 0", "Node=1")
    edit(cards[0], "count = 24", "count = 30", "utf-8-sig")
    edit(cards[1], "count = 24", "count = 30", "utf-16")
    before = contents(cards[0])
    cable = socket.socketpair()
    first = power_on(cards[0], ethernet=cable[0])
    first.says("node 0: waiting for node 1")
    power_on(cards[1], ethernet=cable[1])
    text = first.says(r"reached the end time .* 2 nodes")
    assert re.sub("warpcube: .*\n", "", text) == reference(*PAGING, "-p", "count=30")
    first.switch_off()
    after, (_, swap, end) = contents(cards[0]), partitions(before)[1]
    assert after[:swap + 4096] == before[:swap + 4096] and after[end:] == before[end:]
    assert after != before


@pytest.mark.qemu
def test_a_board_prints_the_results(tmp_path, power_on):
    words = (MODELS / "results.c", "-p", "quiet=1", "--until", 8)
    run(*words, "--warmup", 2, "--results", tmp_path / "results.csv", code=0)
    [card] = make_cards(tmp_path, *words, "--nodes", 1)
    edit(card, "warmup = 0", "warmup = 2")
    text = power_on(card).says("reached the end time")
    assert f"warpcube: the results:\n{(tmp_path / 'results.csv').read_text()}warpcube: " in text


@pytest.mark.qemu
def test_another_node_s_failure_shows_on_the_first_console(tmp_path, power_on):
    cards = make_cards(tmp_path, *PAGING, "--link", "serial")
    edit(cards[1], "memory = 4M", "memory = 256K")
    edit(cards[1], "swap = 16M", "swap = 0")
    cable = socket.socketpair()
    boards = [power_on(card, uarts=[end]) for card, end in zip(cards, cable)]
    boards[0].says("node 1: .*memory")


@pytest.mark.qemu
def test_a_crossed_cable_and_a_stray_card_are_named(tmp_path, power_on):
    cards = make_cards(tmp_path, *PHOLD, "--link", "serial", "--nodes", 4)
    stray = make_cards(tmp_path / "other", *PHOLD, "--link", "serial", "--nodes", 4, "--seed", 2)[3]
    crossed, straight = socket.socketpair(), socket.socketpair()
    first = power_on(cards[0], uarts=[crossed[0]])
    third = power_on(cards[2], uarts=[straight[0], crossed[1]])
    power_on(stray, uarts=[straight[1]])
    first.says("UART1 leads to node 2, but should lead to node 1")
    third.says("cards from different builds: node 3 has")


@pytest.mark.qemu
def test_a_spoiled_card_says_so(tmp_path, power_on):
    cards = make_cards(tmp_path, "ping")
    edit(cards[0], "link = ethernet", "link = wifi")
    replace_file(cards[1], "cargo.bin", mtools("mcopy", cards[1], "::cargo.bin", "-")[:-1] + b"!")
    boards = [power_on(card) for card in cards]
    boards[0].says('warpcube.txt, line 6: link takes ethernet or serial, not "wifi"')
    boards[1].says("cargo.bin is damaged")


@pytest.mark.qemu
def test_the_self_test_reports_each_device_and_link(tmp_path, power_on):
    cards = make_cards(tmp_path, "--self-test")
    with open(cards[1], "r+b") as file:
        file.seek(partitions(file.read(512))[1][1])
        file.write(b"not the label")
    boards = [power_on(card, ethernet=end) for card, end in zip(cards, socket.socketpair())]
    assert re.findall("^  (.*?): ok", boards[0].says("self-test passed"), re.M) == [
        "timer", "interrupts", "RAM", "card", "heat", "UART1", "UART2", "UART3", "Ethernet",
        "link to node 1", "model", "core 0", "core 1", "core 2", "core 3"]
    assert "card: FAILED, it has no Warpcube swap" in boards[1].says("self-test FAILED in 1")
