"""Inputs and a setup heap beyond what a booted node allows (kernel/abi/large.h)."""
import pytest

from conftest import run

MIB = 1 << 20


def sparse_input(folder, size):
    path = folder / "edges.txt"
    with path.open("wb") as file:
        file.seek(size - 8)
        file.write(b"the end\n")
    return path


@pytest.mark.parametrize("on", ["native", "simulated"])
def test_a_large_input_reaches_every_node(tmp_path, on):
    result = run("large_setup", sparse_input(tmp_path, 70 * MIB), "--on", on, "--nodes", 2, code=0)
    assert result.stdout == f"{70 * MIB} bytes end in the end\n" * 2


def test_a_checkpoint_carries_a_large_input(tmp_path):
    saved = tmp_path / "saved"
    words = ("large_setup", sparse_input(tmp_path, 64 * MIB), "--checkpoint", saved)
    run(*words, code=0)
    assert saved.stat().st_size > 64 * MIB
    run(*words, "--resume", saved, code=0)


@pytest.mark.qemu
def test_a_booted_node_names_the_platform_that_allows_more(tmp_path):
    refused = run("large_setup", sparse_input(tmp_path, 64 * MIB), "--on", "qemu", code=2)
    assert "63 MiB" in refused.stderr and "--on native" in refused.stderr
    failed = run("large_setup", "-p", "deed=grow", "--on", "qemu", code=1)
    assert "127 MiB" in failed.stderr and "--on native" in failed.stderr


def test_the_setup_heap_is_as_large_as_memory():
    assert run("large_setup", "-p", "deed=grow", "--memory", "300M", code=0).stdout == "az\n" * 2
    assert "--memory" in run("large_setup", "-p", "deed=grow", "--memory", "299M", code=1).stderr


def test_large_blocks_keep_their_bytes():
    run("large_setup", "-p", "deed=churn", code=0)


@pytest.mark.parametrize("deed, cause", [("write", "memory from tw_setup, which is read-only"),
                                         ("twice", "already freed")])
def test_misuse_of_a_large_block_fails_as_for_any_other(deed, cause):
    assert cause in run("large_setup", "-p", f"deed={deed}", code=1).stderr
