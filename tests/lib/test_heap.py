"""malloc and its family, as a model sees them. tests/lib/heap_arena_test.c looks inside."""
import pytest

from conftest import run

PAGED_HEAP = 0x3b5c0000


@pytest.mark.parametrize("bits", [7, 14], ids=["window", "pages"])
@pytest.mark.parametrize("engine", ["simulated", "qemu"])
def test_blocks_roll_back_and_have_the_same_addresses_everywhere(engine, bits):
    words = ("heap_churn", "-p", f"bits={bits}", "--until", 1000)
    reference = run(*words, "--sync", "sequential", code=0)
    result = run(*words, "--on", engine, "--nodes", 3, "--chaos", 1, code=0)
    assert result.stdout == reference.stdout
    assert result.stats["rolled_back"] > 0
    highest = max(int(line.split()[1], 16) for line in reference.stdout.splitlines())
    assert (highest >= PAGED_HEAP) == (bits == 14)


def test_churn_stays_level():
    """Each object holds at most 24 blocks of 16 KiB, and allocates 20 MiB in all."""
    result = run("heap_churn", "-p", "bits=14", "--until", 20000, "--sync", "sequential", code=0)
    highest = max(int(line.split()[1], 16) for line in result.stdout.splitlines())
    assert 0 < highest - PAGED_HEAP < 24 * 16384


@pytest.mark.parametrize("engine", ["native", "qemu"])
def test_a_huge_block_costs_only_the_pages_that_are_used(engine):
    result = run("heap_edges", "-p", "deed=huge", "--on", engine, "--memory", "8M", code=0)
    assert result.stdout == "0 0\n1 1\n2 2\n"
    assert result.stats["page_outs"] == 0


@pytest.mark.parametrize("size", [64, 50000], ids=["window", "pages"])
@pytest.mark.parametrize("deed, cause", [
    ("twice", "already freed"),
    ("stale", "realloc: the block"),
    ("inside", "never allocated"),
    ("state", "did not come from malloc"),
    ("setup", "what tw_setup allocated is read-only"),
    ("absurd", "out of heap"),
    ("overflow", "out of heap"),
    ("endless", "holds at most 72 MiB"),
    ("alignment", "power of two"),
])
def test_misuse_fails_the_event(deed, cause, size):
    assert cause in run("heap_edges", "-p", f"deed={deed}", "-p", f"size={size}", code=1).stderr
