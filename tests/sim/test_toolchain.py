"""Compiling a model: its cache, its errors, and sources as people name and save them."""
import os
import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from conftest import BUILD, WARPCUBE, run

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
    clang = (BUILD / "share/host/tools").read_text().split()[0]
    (folder / clang).write_text(f'#!/bin/sh\n{script}\nexec {shutil.which(clang)} "$@"\n')
    (folder / clang).chmod(0o755)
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


@pytest.mark.parametrize("on", TARGETS)
def test_a_header_that_is_only_tested_for_may_come_and_go(model, on):
    (model.parent / "word.h").write_text(
        '#define HAS(name) __has_include(name)\n#define LOCAL "include/local.h"\n'
        '#if HAS(LOCAL)\n#define WORD "there"\n#else\n#define WORD "absent"\n#endif\n'
        'void warned(void) { int *pointer = 1; }\n')

    def outcome():
        result = run(model, "--on", on, "--nodes", 1, code=0)
        return result.stdout.split()[0], "warning" in result.stderr  # only a compile warns

    assert outcome() == ("absent", True)
    (model.parent / "include" / "local.h").touch()
    assert outcome() == ("there", True)
    (model.parent / "include" / "local.h").unlink()
    assert outcome() == ("absent", False)


def test_a_new_header_hides_an_old_one_wherever_the_compiler_looks_first(model, tmp_path):
    def word_after_writing(folder, word, **env):
        (folder / "deep").mkdir(parents=True, exist_ok=True)
        (folder / "deep" / "word.h").write_text(f'#define WORD "{word}"\n')
        return run(model, env={"C_INCLUDE_PATH": str(tmp_path / "last"), **env}, code=0).stdout

    first = {"CPATH": f"{tmp_path}/first:{tmp_path}/second"}
    (model.parent / "word.h").write_text('#include "include/middle.h"\n')
    (model.parent / "include" / "middle.h").write_text('#include "deep/word.h"\n')
    assert word_after_writing(tmp_path / "last", "last") == "last é\n"
    assert word_after_writing(tmp_path / "second", "second", **first) == "second é\n"
    assert word_after_writing(tmp_path / "first", "first", **first) == "first é\n"
    assert word_after_writing(model.parent / "include", "beside", **first) == "beside é\n"


@pytest.mark.parametrize("on", TARGETS)
def test_paths_may_hold_what_the_tools_give_a_meaning_to(model, tmp_path, on):
    odd = tmp_path / "a%2Fb %s,c=d:e;@f$g#h'i\"j*é"
    odd.mkdir()
    folder = model.parent.rename(odd / "model")
    env = {"WARPCUBE_CACHE": str(odd / "cache"), "TMPDIR": str(odd)}
    assert run(folder, "--on", on, "--nodes", 1, env=env, code=0).stdout == "one é\n"


@pytest.mark.parametrize("on", TARGETS)
@pytest.mark.parametrize("flags", [(), ("-DKEPT_APART",)], ids=["inlined", "apart"])
def test_locals_that_a_jump_passes_start_zeroed(on, flags):
    result = run("jumped_over", "--on", on, "--nodes", 1, *flags, code=0)
    assert "warning" not in result.stderr
    assert dict(line.split(":") for line in result.stdout.splitlines()) == {
        "case": " 7 0", "falling through": " 7", "before the first case": " 0 0",
        "initialiser": " 0 5", "goto": " 0", "each time round": " 7 0 7 0", "kept": " 0 5 5",
        "into a loop": " 0 1 2 10 11", "as a body": " 0 3", "computed": " 0 4",
        "declarators": " 0 0 0 0 0 0 9", "in an expression": " 0 0", "alloca": " 0 0 0 1"}


@pytest.mark.parametrize("on", TARGETS)
def test_a_jump_past_a_hidden_local_is_refused_with_its_line(model, on):
    model.write_text("void tw_setup(void) {\ngoto in;\nint twice;\n{ int twice;\nin: twice++; }\n}")
    stderr = run(model, "--on", on, code=2).stderr
    assert "-a b.c:5" in stderr and "two declarations of twice" in stderr


@pytest.mark.parametrize("on", TARGETS)
def test_what_older_compilers_only_warn_of_still_compiles(model, on):
    model.write_text("""int printf(const char *, ...);
        static count = 3;
        static void takes(long *number) { printf("%d", count); }
        void tw_setup(void) { void (*call)(void *) = takes; char *text = count; call(text); }
    """)
    assert run(model, "--on", on, "--nodes", 1, code=0).stdout == "3"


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
    assert "sudo apt-get install clang" in run(model, env={"PATH": str(tmp_path)}, code=3).stderr
