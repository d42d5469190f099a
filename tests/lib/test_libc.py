"""The C library gives one answer on ARM and on the host, and its files roll back."""
import functools
import math
import struct
import subprocess

import pytest

from conftest import MODELS, run

SEQUENTIAL = ("--on", "native", "--sync", "sequential")
ENGINES = [("--on", "qemu"), ("--on", "native"), ("--on", "simulated")]
TARGETS = ["qemu", "native"]


@functools.lru_cache
def reference(model):
    return run(model, *SEQUENTIAL, code=0).stdout


def rows(model, label):
    lines = (line.split() for line in reference(model).splitlines())
    return [words[1:] for words in lines if words[0] == label]


def with_host_library(model, folder):
    """The output of the model's plain form, built as any program for this machine."""
    subprocess.run(["cc", "-DPLAIN_PROGRAM", "-o", "plain", MODELS / f"{model}.c", "-lm"],
                   cwd=folder, check=True)
    return subprocess.check_output([folder / "plain"], cwd=folder).decode()


@pytest.mark.parametrize("engine", ENGINES, ids=lambda engine: engine[1])
@pytest.mark.parametrize("model", ["libc_math", "libc_levelled", "libc_ordinary"])
def test_every_engine_prints_the_same(model, engine):
    assert run(model, *engine, code=0).stdout == reference(model)


def test_ordinary_c_agrees_with_the_host_library(tmp_path):
    assert reference("libc_ordinary") == with_host_library("libc_ordinary", tmp_path)


@pytest.mark.parametrize("on", TARGETS)
def test_reading_agrees_with_the_host_library(on, tmp_path):
    (tmp_path / "input.txt").write_bytes(b"12 -7.5 word\r\n\n  +3 x9\noverlyverylargeword 8.25 61")
    result = run("libc_reading", tmp_path / "input.txt", "--on", on, code=0)
    assert result.stdout == with_host_library("libc_reading", tmp_path)


def test_maths_is_right_as_well_as_the_same():
    assert len({digest for *_, digest in rows("libc_math", "hash")}) > 100
    values = {name: pair for name, *pair in rows("libc_math", "value")}
    binary = ["atan2", "fmod", "hypot", "nextafter", "pow", "remainder"]
    for name in binary:
        expected = [getattr(math, name)(0.7, 2.3), getattr(math, name)(2.3, 0.7)]
        assert list(map(float.fromhex, values[name])) == pytest.approx(expected, rel=1e-15), name
    unary = [name for name in values if hasattr(math, name) and name not in binary]
    assert len(unary) > 25
    for name in unary:
        x, value = (2.3, values[name][1]) if name == "acosh" else (0.7, values[name][0])
        assert float.fromhex(value) == pytest.approx(getattr(math, name)(x), rel=1e-15), name


def test_padding_is_zero_however_a_struct_is_made():
    padded = [struct.pack("<bxh", 1, 1), struct.pack("<b3xi", 1, 1), struct.pack("<b7xd", 1, 0),
              struct.pack("<b7xqb3xb3xib3x", 1, 1, 1, 1, 1, 1), struct.pack("<HH", 1, 1),
              struct.pack("<b7xb7x", 1, 1)]
    sent = sorted(text for text, in rows("libc_levelled", "bytes"))
    assert sent == sorted([each.hex() for each in padded] * 11)


def test_srand_repeats_and_nan_has_no_sign():
    assert rows("libc_levelled", "seeded") == [["1", "1"]]
    assert rows("libc_levelled", "invalid") == [["nan", "nan"]]


@pytest.mark.parametrize("on", ["qemu", "native", "simulated"])
def test_files_hold_only_what_committed(on, tmp_path):
    numbers = list(range(1000, 2500))
    source = tmp_path / "numbers.txt"
    source.write_text(" ".join(map(str, numbers)))

    def written(name, *options):
        (tmp_path / name).mkdir()
        (tmp_path / name / "journal.txt").write_text("from an earlier run\n" * 20000)
        result = run("libc_files", source, "--output", tmp_path / name, *options, code=0)
        return result, {path.name: path.read_text() for path in (tmp_path / name).iterdir()}

    _, expected = written("reference", *SEQUENTIAL)
    result, files = written("cube", "--on", on, "--nodes", 3, "--chaos", 7)
    assert result.stats["rolled_back"] > 0
    assert files == expected
    assert files["copy.txt"] == source.read_text()
    assert files["shared.txt"] == result.stdout
    assert files["journal.txt"] == "journal\n" + result.stdout
    for clerk in range(8):
        _, count, *read = files[f"clerk{clerk}.txt"].split()
        assert int(count) > 100 and list(map(int, read)) == numbers[:int(count)]


@pytest.mark.parametrize("on", TARGETS)
@pytest.mark.parametrize("way, cause", [
    ("assert", "zero == 1"),
    ("abort", "abort()"),
    ("exit", "exit(-3)"),
    ("divide", "integer division by zero"),
    ("remainder", "integer division by zero"),
    ("smash", "past the end of a local array"),
    ("global", "never_read"),
    ("absolute", "inside the output folder"),
    ("parent", "inside the output folder"),
    ("update", 'mode "w+"'),
    ("null", "did fopen fail?"),
    ("frozen", "was opened in tw_setup"),
])
def test_a_failure_names_its_cause_and_line(on, way, cause, tmp_path):
    source = MODELS / "libc_failures.c"
    (tmp_path / "out").mkdir()
    result = run(source, source, "--on", on, "--nodes", 1, "--output", tmp_path / "out",
                 "-p", f"way={way}", "-p", f"path={tmp_path}/escaped.txt", code=1)
    assert result.stdout == "kept\n"
    assert cause in result.stderr and "culprit" in result.stderr
    line = source.read_text().split(f'WAY("{way}")')[0].count("\n") + 1
    assert ("libc_failures.c:" if way == "smash" else f"libc_failures.c:{line}") in result.stderr
    assert [path.name for path in tmp_path.rglob("*")] == ["out"]
