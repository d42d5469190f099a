"""make install and make deb, the man page, warpcube new and warpcube doctor."""
import os
import re
import shlex
import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path

import pytest

from conftest import BUILD, ROOT, TIMEOUT, run, warpcube

NOBODY = 65534


def call(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True,
                          timeout=2 * TIMEOUT, **{"stdin": subprocess.DEVNULL, **options})
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def make(*words):
    """With the build as it stands, and the strictest umask."""
    return call("make", "--no-print-directory", "-o", "all", f"BUILD={BUILD}", *words, cwd=ROOT,
                umask=0o077, env={**os.environ, "MAKEFLAGS": ""})


def without_the_checkout():
    """The start of a command that runs as an ordinary user, with the checkout covered over."""
    root = os.getuid() == 0
    user = (["setpriv", f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups"] if root else
            ["unshare", f"--map-user={os.getuid()}", f"--map-group={os.getgid()}"])
    cover = ["unshare", "-m" if root else "-rm", "sh", "-ec",
             'mount -t tmpfs none "$0"; mount -t tmpfs none "$1"; shift; exec "$@"', BUILD, ROOT]
    if subprocess.run([*cover, *user, "test", "!", "-e", ROOT / "Makefile"]).returncode == 0:
        return cover + user
    warnings.warn("this machine allows no mount namespace, so the checkout stays in sight")
    return user if root else []


@pytest.fixture
def place():
    """Not pytest's own folder, which no other user may enter."""
    with tempfile.TemporaryDirectory(prefix="it's a place ") as folder:
        os.chmod(folder, 0o755)
        yield Path(folder)


def by_make_install(place):
    make("install", f"DESTDIR={place}/stage", "PREFIX=/opt/warp cube")
    return (place / "stage" / "opt" / "warp cube").rename(place / "moved here")


def by_deb(place):
    package = Path(make("deb").stdout.split("wrote ")[1].strip())
    assert "qemu-system-arm" in call("dpkg-deb", "--field", package, "Depends").stdout
    if (BUILD / "share" / "warpcube-mpi").exists():
        linked = call("readelf", "-d", BUILD / "share" / "warpcube-mpi").stdout
        mpi = {"mpich", "libmpich12"} if "libmpich" in linked else {"openmpi-bin"}
        recommends = call("dpkg-deb", "--field", package, "Recommends").stdout
        assert mpi <= set(recommends.strip().split(", "))
    listing = call("dpkg-deb", "--contents", package).stdout.splitlines()
    assert all(re.match(r"[-d]rw.r-.r-. root/root", line) for line in listing)
    call("dpkg-deb", "-x", package, place)
    notices = (place / "usr/share/doc/warpcube/copyright").read_text(errors="replace")
    assert all(name in notices for name in ("The Warpcube authors", "U-Boot", "David M. Gay"))
    return place / "usr"


@pytest.mark.qemu
@pytest.mark.parametrize("install", [by_make_install, by_deb])
def test_an_ordinary_user_runs_a_model_with_the_checkout_gone(place, install):
    prefix, home = install(place), place / "my home"
    home.mkdir()
    home.chmod(0o777)
    start = without_the_checkout()
    env = {"HOME": str(home), "PATH": f"{prefix}/bin:{os.environ['PATH']}"}

    def type_in(line):
        return call(*start, *shlex.split(line), cwd=home, env=env)

    type_in("warpcube new my")
    expected = run("starter", code=0).stdout
    assert type_in("warpcube run my.c").stdout == expected
    assert list(prefix.glob("share/man/man1/warpcube.1*"))
    for file in "models.md", "LICENSE", "NOTICES.md":
        assert (prefix / "share/doc/warpcube" / file).exists()
    assert (prefix / "lib/warpcube/COPYING.NEWLIB").exists()
    if install is by_make_install:
        assert type_in("warpcube report my.c --on native").stdout == expected
        assert "<style>" in (home / "warpcube-report.html").read_text()
        session = type_in("sh -c '(echo warp stop courier[1] 1; echo c; echo warp stop; echo c) | "
                          "warpcube debug my.c'")
        assert "courier[1] at time" in session.stdout
        if (BUILD / "share" / "u-boot").exists():
            assert type_in("warpcube run my.c --board orangepi-pc --nodes 1").stdout == expected
        if (BUILD / "share" / "warpcube-mpi").exists():
            assert type_in("warpcube run my.c --on mpi").stdout == expected
            type_in("warpcube build my.c -o my")


def test_a_new_install_replaces_the_old_and_uninstall_leaves_the_rest(tmp_path):
    for name in ("bin/other", "lib/warpcube/stale"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).touch()
    make("install", f"PREFIX={tmp_path}")
    assert (tmp_path / "bin/warpcube").exists() and not (tmp_path / "lib/warpcube/stale").exists()
    make("uninstall", f"PREFIX={tmp_path}")
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["other"]


def test_the_man_page_says_all_that_the_help_does():
    page = call("man", "--warnings", "-l", BUILD / "warpcube.1",
                env={"PATH": os.environ["PATH"], "MANWIDTH": "200", "LC_ALL": "C"})
    assert not page.stderr and warpcube("--version").stdout.strip() in page.stdout
    text = warpcube("--help").stdout
    rows = re.findall(r"^  .*", text, re.M)
    assert any("--object-stats FILE" in row for row in rows)
    words = " ".join(page.stdout.split())
    assert [row for row in rows if " ".join(row.split()) not in words] == []


def test_checkouts_have_lf_whatever_git_is_told(tmp_path):
    call("git", "init", "-q", tmp_path)
    names = [".gitattributes", "Makefile", "sim/setup.sh", "apps/ping.c"]
    for name in names:
        shutil.copy(ROOT / name, tmp_path)
    call("git", "add", ".", cwd=tmp_path)
    call("git", "-c", "core.autocrlf=true", "checkout-index", "-a", "--prefix=out/", cwd=tmp_path)
    for name in names:
        assert b"\r" not in (tmp_path / "out" / Path(name).name).read_bytes()


def test_what_only_linux_has_stays_in_the_files_that_the_manual_names():
    linux = re.compile(r'"/(proc|sys)/|<linux/|\b(memfd_create|prctl|ppoll|pipe2|dup3|accept4|'
                       r"epoll_\w+|eventfd|signalfd|timerfd_\w+|sched_[gs]etaffinity|sigtimedwait|"
                       r"mremap|fallocate|strchrnul|syscall|O_TMPFILE|O_PATH|SOCK_CLOEXEC|"
                       r"SO_PEERCRED|MAP_NORESERVE|MADV_HUGEPAGE|gregs)\b")
    found = {str(path.relative_to(ROOT)) for path in (ROOT / "sim").rglob("*.[ch]")
             if linux.search(path.read_text())}
    assert found == {"sim/base/host.c", "sim/base/host.h", "sim/ports/x86_64.c",
                     "sim/ports/mpi/loopback.c"}


@pytest.mark.parametrize("name, file", [("mine.c", "mine.c"), ("it's $new", "it's $new.c")])
def test_new_writes_a_model_that_runs_as_advised(tmp_path, name, file):
    advice = warpcube("new", name, cwd=tmp_path).stdout
    assert shlex.split(advice.split("Run it with: ")[1]) == ["warpcube", "run", file]
    result = run(tmp_path / file, "--check", "-p", "couriers=4", "-p", "hops=7", code=0)
    assert result.stdout.count("delivers") == 4 and result.stdout.count("carried 7\n") == 4


@pytest.mark.parametrize("words, cause", [
    ([], "one name"), (["a", "b"], "one name"), ([""], "one name"), (["--nodes"], "one name"),
    (["kept"], "kept.c exists already"), (["no/such"], "No such file")])
def test_new_refuses_and_loses_nothing(tmp_path, words, cause):
    (tmp_path / "kept.c").write_text("mine")
    result = warpcube("new", *words, cwd=tmp_path)
    assert result.code == 2 and cause in result.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.qemu
def test_doctor_finds_this_machine_well():
    result = warpcube("doctor")
    assert result.code == 0 and "apt-get" not in result.stdout, result.stdout
    assert "QEMU emulator version" in result.stdout
    assert re.search(r"ok +run --on qemu.*\nok +run --on native", result.stdout)


def test_doctor_says_what_to_install(tmp_path):
    result = warpcube("doctor", env={"PATH": str(tmp_path), "WARPCUBE_QEMU": ""})
    packages = result.stdout.split("apt-get install")[1].split()
    assert result.code == 3 and len(packages) == len(set(packages))
    clang = (BUILD / "share/host/tools").read_text().split()[0]
    assert {"qemu-system-arm", clang, "gdb-multiarch", "mtools"} <= set(packages)


@pytest.mark.parametrize("manager, line, compiler", [
    ("dnf", "sudo dnf install", "arm-none-eabi-gcc-cs"),
    ("pacman", "sudo pacman -S", "arm-none-eabi-gcc")])
def test_doctor_uses_the_names_of_this_system(tmp_path, manager, line, compiler):
    (tmp_path / manager).touch(0o755)
    result = warpcube("doctor", env={"PATH": str(tmp_path), "WARPCUBE_QEMU": ""})
    assert {compiler, "gdb", "uboot-tools"} <= set(result.stdout.split(line)[1].split())


@pytest.mark.qemu
@pytest.mark.parametrize("version, verdict", [("6.12.0", "too old"), ("11.0.1", "died with exit")])
def test_doctor_judges_the_chosen_qemu(tmp_path, version, verdict):
    qemu = tmp_path / "qemu"
    qemu.write_text(f'#!/bin/sh\necho QEMU emulator version {version}\n[ "$1" = --version ]\n')
    qemu.chmod(0o755)
    result = warpcube("doctor", env={"WARPCUBE_QEMU": str(qemu)})
    assert result.code == 3 and verdict in result.stdout and version in result.stdout
