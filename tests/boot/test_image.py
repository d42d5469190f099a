"""What only the booted image has: ARM's traps, and a node's 32-bit address space."""
import pytest

from conftest import run

pytestmark = pytest.mark.qemu
BOOTED = ("--on", "qemu", "--nodes", 1)


def test_the_probe_is_harmless_unless_told():
    assert run("arm_traps", *BOOTED, code=0).stdout == "alive at 1\nalive at 2\n"


@pytest.mark.parametrize("trap, cause", [
    ("read-kernel", "a read"), ("write-device", "a write"), ("run-kernel", "a call"),
    ("run-data", "a call"), ("misaligned", "a read"), ("svc", "instruction"),
    ("bkpt", "instruction"), ("privileged", "instruction"), ("clock", "instruction")])
def test_a_trap_fails_the_event_and_not_the_node(trap, cause):
    result = run("arm_traps", *BOOTED, "-p", f"trap={trap}", code=1)
    assert result.stdout == "alive at 1\n"
    assert "probe failed at time 2" in result.stderr and cause in result.stderr


def test_registers_survive_faults_and_ticks():
    expected = run("live_registers", "--until", 5, "--sync", "sequential", code=0)
    result = run("live_registers", "--until", 5, *BOOTED, "--save", "pages", code=0)
    assert result.stdout == expected.stdout and result.stdout.count("\n") == 5
    assert result.stats["state_bytes_saved"] >= 4 * 64 * 4096


def test_the_most_memory_boots_and_more_is_refused():
    run("arm_traps", *BOOTED, "--memory", "2G", code=0)
    result = run("arm_traps", *BOOTED, "--memory", "3G")
    assert result.code in (2, 3) and "--memory" in result.stderr
