"""Compiling a model: its cache, its errors, and sources as people name and save them."""
import os
import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from conftest import WARPCUBE, run

TARGETS = ["qemu", "native"]
MODEL = """#include <stdio.h>
#include <warpcube.h>
#include "word.h"
void tw_setup(void)
{
\tputs(WORD " é");
}
"""


@pytest.fixture(name="model")
def model_fixture(tmp_path, monkeypatch):
    """A model in a folder whose name would trouble a shell or make, with a cache of its own."""
    monkeypatch.setenv("WARPCUBE_CACHE", str(tmp_path / "the cache"))
    folder = tmp_path / "-my $model #1"
    (folder / "include").mkdir(parents=True)
    (folder / "word.h").write_text('#define WORD "one"\n')
    (folder / "-a b.c").write_text(MODEL, encoding="utf-8")
    return folder / "-a b.c"


def stand_in_for_clang(folder, script):
    (folder / "clang").write_text(f'#!/bin/sh\n{script}\nexec {shutil.which("clang")} "$@"\n')
    (folder / "clang").chmod(0o755)
    return {"PATH": f"{folder}:{os.environ['PATH']}"}


def test_a_model_is_compiled_again_only_when_something_changed(model, tmp_path):
    calls = tmp_path / "calls"
    env = stand_in_for_clang(tmp_path, f"touch {calls}")

    def outcome(*flags):
        calls.unlink(missing_ok=True)
        result = run(model, "-I", model.parent / "include", *flags, env=env, code=0)
        return result.stdout.split()[0], calls.exists()

    header = (model.parent / "word.h").rename(model.parent / "include" / "word.h")
    assert outcome() == ("one", True)
    model.touch()
    assert outcome() == ("one", False)
    before = header.stat()
    header.write_text('#define WORD "two"\n')
    os.utime(header, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert outcome() == ("two", True)
    (model.parent / "word.h").write_text('#ifndef WORD\n#define WORD "nearer"\n#endif\n')
    assert outcome() == ("nearer", True)
    assert outcome('-DWORD="flag"') == ("flag", True)
    assert outcome() == ("nearer", False)


def test_runs_may_share_a_cold_cache(model, tmp_path):
    with ThreadPoolExecutor() as pool:
        outputs = list(pool.map(lambda _: run(model.parent, code=0).stdout, range(3)))
    assert outputs == ["one é\n"] * 3
    assert len(list((tmp_path / "the cache").iterdir())) == 2


def test_an_interrupt_ends_the_compiler_and_leaves_nothing(model, tmp_path):
    env = stand_in_for_clang(tmp_path, "echo started >&2; sleep 60")
    with subprocess.Popen([WARPCUBE, "run", model, "--on", "native"], stderr=subprocess.PIPE,
                          env={**os.environ, **env},
                          preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as child:
        assert child.stderr.readline() == b"started\n"
        child.send_signal(signal.SIGINT)
        child.communicate(timeout=20)
    assert child.returncode == 130
    assert not list((tmp_path / "the cache").iterdir())


@pytest.mark.parametrize("on", TARGETS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_sources_as_windows_saves_them(model, encoding, on):
    text = MODEL.replace('puts(WORD " é")', 'tw_fail(WORD " é")').replace("\n", "\r\n")
    model.write_bytes(text.encode(encoding))
    stderr = run(model, "--on", on, code=1).stderr
    assert "one é" in stderr and "-a b.c:6" in stderr


@pytest.mark.parametrize("on", TARGETS)
@pytest.mark.parametrize("statement, words", [
    ("undeclared(1);", ["-a b.c:3", "undeclared"]),
    ("time(0);", ["-a b.c:3", "no clock"]),
    ("clock();", ["-a b.c:3", "no clock"]),
    ("void nowhere(void); nowhere();", ["undefined", "nowhere"]),
])
def test_a_model_that_does_not_compile_exits_2(model, statement, words, on):
    model.write_text(f"#include <time.h>\nvoid tw_setup(void) {{\n{statement}\n}}\n")
    result = run(model, "--on", on, code=2)
    assert result.stdout == "" and all(word in result.stderr for word in words), result.stderr


@pytest.mark.parametrize("on", TARGETS)
def test_a_model_may_reuse_a_name_from_beyond_standard_c(model, on):
    model.write_text("""int printf(const char *, ...), rand(void);
        double pow(double, double), gamma = 2, y1 = 3;
        int getline(void) { return 5; }
        long random(void) { return rand() >= 0; }
        void tw_setup(void) { printf("%g %d %ld", pow(gamma, y1), getline(), random()); }
    """)
    assert run(model, "--on", on, code=0).stdout == "8 5 1"


def test_a_missing_compiler_names_its_package(model, tmp_path):
    assert "package clang" in run(model, env={"PATH": str(tmp_path)}, code=3).stderr
