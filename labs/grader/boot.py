"""The checks that boot a student's kernel under QEMU."""
import os
import struct
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Sequence

from labs.grader.inspection import ARM_TOOLS
from labs.grader.lab import UNIT_SECONDS, Check, Failure, Run, Stats, require_success, simulate
from labs.grader.process import Ending, run_limited
from labs.grader.stubs import QEMU, Stubs, stubs_for

TICKET = 0x401ff000  # VIRT_TICKET of boot/virt/virt.h
RECORD = "\nrecord: "


def replay_words(check: Check, seed: int) -> list[str]:
    return ["make", "replay", f"ONLY={check.name}", f"SEED={seed}"]


def with_gdb(failure: Failure, words: Sequence[str]) -> Failure:
    failure.args = (f"{failure}\nunder gdb: {' '.join(words)}",)
    return failure


@dataclass
class Boot(Check):
    """The CHECK of this name in the lab's boot_checks.c, in a check kernel. QEMU counts
    instructions as time, so a seed gives the same run every time."""
    cores: int = 1
    disk_sectors: int = 0  # each word of the disk starts as its own index

    def words(self, stubs: Stubs, seed: int) -> list[str]:
        ticket, disk = stubs.folder / "ticket", stubs.folder / "disk"
        ticket.write_bytes(struct.pack("<I60s", seed, self.name.encode()))
        # Without a disk there is nothing real to wait for, so a sleep takes no real time.
        words = [QEMU, *"-nodefaults -no-user-config -no-reboot -display none -nic none -m 256 "
                 "-machine virt,highmem=off,acpi=off,gic-version=2 -cpu cortex-a15 "
                 "-accel tcg,tb-size=16 -global virtio-mmio.force-legacy=false "
                 "-chardev file,id=uart,path=/dev/stdout,append=on -serial chardev:uart "
                 f"-icount shift=4,sleep={'on' if self.disk_sectors else 'off'} "
                 f"-smp {self.cores}".split(), "-kernel", str(stubs.kernel),
                 "-device", f"loader,file={ticket},addr={TICKET:#x},force-raw=on"]
        if self.disk_sectors:
            count = self.disk_sectors * 128
            disk.write_bytes(struct.pack(f"<{count}I", *range(count)))
            words += ["-drive", f"if=none,id=disk,format=raw,cache=unsafe,file={disk}",
                      "-device", "virtio-blk-device,drive=disk,bus=virtio-mmio-bus.0"]
        return words

    def record(self, kernel: Path, seed: int) -> str:
        with stubs_for(kernel) as stubs:
            ending = run_limited(self.words(stubs, seed), UNIT_SECONDS, stubs.environment,
                                 stubs.whereabouts)
        said, found, record = ending.stdout.rpartition(RECORD)
        complaints = "".join(line for line in ending.stderr.splitlines(True)
                             if "warning: icount" not in line)
        require_success(
            Ending(ending.code or int(not found), "", (said if found else record) + complaints,
                   ending.stopped), replay_words(self, seed), str(kernel), ARM_TOOLS)
        return record

    def attempt(self, build: Path, seed: int) -> None:
        try:
            if self.record(build / "lab-checks.elf", seed) != \
                    self.record(build / "lab-checks-reference.elf", seed):
                raise Failure("The check did not run to its end as it does with the reference.",
                              replay_words(self, seed))
        except Failure as failure:
            raise with_gdb(failure, [*replay_words(self, seed), "GDB=1"]) from None

    def replay(self, build: Path, seed: int, gdb: bool) -> None:
        with stubs_for(build / "lab-checks.elf") as stubs:
            if gdb:
                stubs.debug(self.words(stubs, seed), "break check_fail", "break panic",
                            "break fatal", f"break check_{self.name}", "continue")
            else:
                subprocess.run(self.words(stubs, seed), env=stubs.environment)


@dataclass
class BootedRun(Run):
    """A model must commit on the student's ARM kernel what it does on the reference kernel. That
    one runs on the host, sequentially."""
    machine: str  # the options that only the student's run has

    def words(self, build: Path, seed: int) -> list[str]:
        return [str(build / "warpcube"), "run", *self.line.split(), *self.machine.split(),
                "--seed", str(seed)]

    def reference_words(self, build: Path, seed: int) -> list[str]:
        return [str(build / "warpcube-reference"), "run", *self.line.split(), "--on", "simulated",
                "--sync", "sequential", "--seed", str(seed)]

    def kernel(self, build: Path) -> Path:
        return build / "share" / ("pi.elf" if "raspberry-pi" in self.machine else "virt.elf")

    def run(self, build: Path, seed: int) -> tuple[str, Stats]:
        with stubs_for(self.kernel(build)) as stubs:
            return simulate(self.words(build, seed), stubs.environment, stubs.whereabouts)

    def seeds(self, first: int) -> range:
        return range(first, first + 1)

    def attempt(self, build: Path, seed: int) -> None:
        try:
            super().attempt(build, seed)
        except Failure as failure:
            raise with_gdb(failure, [*replay_words(self, seed), "GDB=1"]) from None

    def replay(self, build: Path, seed: int, gdb: bool) -> None:
        words = self.words(build, seed)
        if gdb and "--board" in words:  # which "warpcube debug" does not boot
            with stubs_for(self.kernel(build)) as stubs:
                stubs.debug(words, "break say_last_words")
        else:
            os.execv(words[0], [words[0], "debug" if gdb else "run", *words[2:]])
