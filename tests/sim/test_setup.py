"""make setup, over stand-ins for the package managers; and make when a tool is missing."""
import os
import shutil
import subprocess

import pytest

from conftest import ROOT, TIMEOUT

BASIC_TOOLS = ("awk cat cksum cmp cut dirname env find fold getconf grep head mkdir sed sh sort "
               "tail touch").split()
HEAVY = {"chromium", "golly", "python3-scipy"}


class Machine:
    """A PATH with only the basic tools, on which setup can install nothing for real."""

    def __init__(self, folder):
        self.folder = folder
        for tool in BASIC_TOOLS:
            (folder / tool).symlink_to(shutil.which(tool))
        self.add("id", "echo 0")
        self.add("uname", "echo x86_64")

    def add(self, name, script):
        (self.folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.folder / name).chmod(0o755)

    def add_apt(self, script=""):
        self.add("dpkg-query", "exit 1")
        self.add("apt-get", f'echo "$@" >>{self.folder}/apt.log; echo chatter; {script}')

    def type_in(self, *words):
        return subprocess.run(words, cwd=ROOT, text=True, timeout=TIMEOUT, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT,
                              env={"PATH": str(self.folder), "HOME": str(self.folder)})

    def make(self, *words):
        return self.type_in(shutil.which("make"), f"BUILD={self.folder}/build", *words)

    def installed_by(self, *words):
        """With -o, make takes the goals as made, so only setup runs."""
        self.add_apt()
        done = self.make("setup", *words, *(f"-o{word}" for word in words if "=" not in word))
        assert done.returncode == 0 and "chatter" not in done.stdout, done.stdout
        return set((self.folder / "apt.log").read_text().splitlines()[-1].split())


@pytest.fixture(name="machine")
def machine_fixture(tmp_path):
    return Machine(tmp_path)


@pytest.mark.parametrize("words, wanted, unwanted", [
    (["run"], {"qemu-system-arm", "gcc-arm-none-eabi", "newlib-source"},
     {"clang", "mpich", "gdb-multiarch", "mtools", "python3", *HEAVY}),
    (["native"], {"clang", "lld"}, {"mpich", "qemu-system-arm", *HEAVY}),
    (["run", "mpi"], {"qemu-system-arm", "clang", "libmpich-dev"}, {"gdb-multiarch", *HEAVY}),
    (["lab"], {"python3", "gcc"}, {"mpich", *HEAVY}),
    (["install"], {"clang", "mpich", "gdb-multiarch", "mtools"}, HEAVY),
    (["test"], {"clang", "python3-pytest", *HEAVY}, {"clang-tidy"}),
    (["LABS=gvt"], {"qemu-system-arm", "clang", "python3"}, {"mpich", *HEAVY}),
], ids=["run", "native", "mpi", "lab", "install", "test", "student"])
def test_setup_installs_only_what_the_goals_need(machine, words, wanted, unwanted):
    installed = machine.installed_by(*words)
    assert wanted <= installed and not unwanted & installed


def test_arm64_gets_nothing_for_the_host_platforms(machine):
    machine.add("uname", "echo aarch64")
    installed = machine.installed_by("all")
    assert "qemu-system-arm" in installed and not {"clang", "mpich"} & installed


def test_apt_is_shown_if_it_fails_or_is_asked_for(machine):
    machine.add_apt()
    assert "chatter" in machine.make("setup", "run", "-orun", "V=1").stdout
    machine.add_apt('case "$*" in *-y*) echo "E: disk full"; exit 100; esac')
    done = machine.make("setup", "run")
    assert done.returncode != 0 and "E: disk full" in done.stdout and "compile" not in done.stdout


@pytest.mark.parametrize("manager, query, line", [
    ("dnf", "rpm", "sudo dnf install arm-none-eabi-gcc-cs\n"),
    ("pacman", "pacman", "sudo pacman -S --needed arm-none-eabi-gcc\n")])
def test_elsewhere_setup_names_what_is_missing(machine, manager, query, line):
    machine.add(manager, "exit 1")
    machine.add(query, 'case "$*" in *eabi-gcc*) exit 1; esac')
    done = machine.type_in("sim/setup.sh", "qemu")
    assert done.returncode == 1 and line in done.stdout and "NEWLIB_SOURCE" in done.stdout
    machine.add(query, "exit 0")
    assert machine.type_in("sim/setup.sh", "qemu").returncode == 0


def test_an_unknown_system_or_part_is_told_what_there_is(machine):
    done = machine.type_in("sim/setup.sh", "qemu")
    assert done.returncode == 1 and all(name in done.stdout for name in ("Fedora:", "Arch:"))
    done = machine.type_in("sim/setup.sh", "qemo")
    assert done.returncode == 2 and " qemu " in done.stdout


@pytest.mark.parametrize("words, line", [
    (["run", "-k"], "The C compiler cc is missing. This installs it: make setup run"),
    (["lab", "LAB=gvt", "PYTHON=python3"], "Python is missing. This installs it: make setup lab")])
def test_a_target_that_lacks_a_tool_names_the_line(machine, words, line):
    machine.add("flock", "exit 0")
    done = machine.make(*words)
    assert done.returncode != 0 and line in done.stdout, done.stdout


@pytest.mark.parametrize("processor, reason", [
    ("x86_64", '"make setup native" installs'), ("aarch64", "needs an x86-64 processor")])
def test_a_platform_is_left_out_with_its_reason(machine, processor, reason):
    machine.add("cc", f"echo {processor}-linux-gnu")
    machine.add("arm-none-eabi-gcc", "")
    file = machine.folder / "build/share/left-out"
    assert machine.make(file).returncode == 0
    reasons = dict(line.split(": ", 1) for line in file.read_text().splitlines())
    assert set(reasons) == {"native", "simulated", "mpi"} and reason in reasons["native"]


@pytest.mark.parametrize("source, cause", [
    ("", "source is missing"), ("gone.tar.gz", "there is no"),
    ("README.md", "not the tarball"), ("docs", "not the top folder")])
def test_a_wrong_newlib_source_is_explained(tmp_path, source, cause):
    done = subprocess.run(["lib/libc/unpack.sh", tmp_path], cwd=ROOT, text=True,
                          capture_output=True, env={**os.environ, "NEWLIB_SOURCE": source})
    assert done.returncode == 1 and cause in done.stderr and not (tmp_path / "source").exists()
