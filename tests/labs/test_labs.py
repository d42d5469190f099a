"""The labs' exports, handouts and grader. "make check-labs" grades every starter and solution."""
import json
import os
import re
import shutil
import subprocess
import sys
import time
import zipfile

import pytest

from conftest import BUILD, ROOT

sys.path.insert(0, str(ROOT))
from labs.grader import handin, lab as labs, process  # noqa: E402
from labs.teacher import export, key as keys, verify  # noqa: E402

every_lab = pytest.mark.parametrize("name", keys.NAMES)


def shell(*words, cwd, **env):
    """As from a terminal, and not from within this suite's make."""
    clean = {key: value for key, value in os.environ.items()
             if key not in ("MAKEFLAGS", "MAKELEVEL", "BUILD", "SANITIZE", "WERROR")}
    return subprocess.run(list(map(str, words)), cwd=cwd, env={**clean, **env}, text=True,
                          timeout=600, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


@every_lab
def test_the_handout_is_true_of_its_lab(name):
    lab, key = labs.load(name), keys.load(name)
    handout = (ROOT / "labs" / name / "README.md").read_text()
    assert re.findall(r"(?m)^## (.*)", handout) == [
        "Goal", "Background", "Tasks", "Hints", "Questions"]
    size = sum(map(keys.line_count, key.secrets().values()))
    told = re.search(r"solution is about (\d+) lines", " ".join(handout.split()))
    assert int(told[1]) == pytest.approx(size, rel=0.1)
    tasks = re.split(r"(?m)^\d\. \*\*", handout.split("## Tasks")[1].split("## Hints")[0])[1:]
    assert [task.split("**")[0].rstrip(".").lower() for task in tasks] == [
        task.title.lower() for task in lab.tasks]
    for cut in key.cuts:
        assert f"`{cut.function}`" in tasks[cut.task - 1]
    assert set(key.solution()) == set(lab.files)
    assert sum(check.points for check in lab.checks()) == 100


@every_lab
def test_a_students_tree_has_no_way_to_the_solution(name):
    key, tree = keys.load(name), export.student_tree(name)
    assert not [file for file in tree if re.search(r"key\.py|teacher|^\.git/|^build/", file)]
    assert {file.split("/")[1] for file in tree if re.match(r"labs/.*/", file)} == {name, "grader"}
    for cut in key.cuts:
        source = tree[cut.file].decode()
        body = source[slice(*keys.find_body(source, cut.file, cut.function))]
        assert f"Task {cut.task}." in body and key.secrets()[cut.function] not in body
    for mistake in key.mistakes:
        assert mistake.made_in(key.solution()) != key.solution()


def test_a_stray_patch_stops_the_export():
    key = keys.load("rollback")
    patch = "".join(f"-{line}\r\n" for line in key.secrets()["undo"].splitlines())
    with pytest.raises(SystemExit, match="kernel/old.diff holds the solution of undo"):
        export.refuse_leaks({"kernel/old.diff": patch.encode()}, key)


def test_make_lab_names_the_labs_and_never_overwrites_work(tmp_path):
    assert "one of model, links" in shell("make", "lab", "LAB=nil", cwd=ROOT).stdout
    words = "make", "lab", "LAB=gvt", f"OUT={tmp_path}/my lab"
    assert shell(*words, cwd=ROOT).returncode == 0
    work = tmp_path / "my lab" / "kernel" / "cluster" / "gvt.c"
    work.write_text("mine")
    assert "may hold work" in shell(*words, cwd=ROOT).stdout
    assert work.read_text() == "mine"


@pytest.mark.parametrize("program, verdict", [
    ("while True: print('x' * 999)", "did not end"),
    ("import os, time; os.fork(); time.sleep(99)", "did not end"),
    ("import time; hoard = b'x' * (90 << 20); time.sleep(99)", "leaks"),
    ("import os; os.abort()", "crashed: Aborted")], ids=["loop", "sleep", "leak", "crash"])
def test_the_grader_survives(program, verdict, monkeypatch):
    monkeypatch.setattr(process, "ASLEEP_SECONDS", 0.5)
    monkeypatch.setattr(process, "RESIDENT_MAX", 80 << 20)
    ending = process.run_limited(
        [sys.executable, "-uc", f"import os; os.write(2, b'%d' % os.getpid())\n{program}"], 1)
    with pytest.raises(labs.Failure, match=f"{verdict}.*\nreplay: again"):
        labs.require_success(ending, ["again"])
    assert len(ending.stdout) <= process.KEPT_BYTES
    deadline = time.monotonic() + 10
    while process.look_at(int(ending.stderr))[1]:
        assert time.monotonic() < deadline, "a process outlived its check"
        time.sleep(0.05)


@pytest.mark.parametrize("path, encoding", [
    ("net/route.c", "utf-8"), ("Route.C", "utf-8-sig"), ("my lab/net/route.c", "utf-16")])
def test_a_submission_is_found_however_it_was_saved(path, encoding, tmp_path, monkeypatch, capsys):
    for file in tmp_path / "in" / path, tmp_path / "in" / "Makefile":
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes("int é;\r\n".encode(encoding))
    export.write_tree({"net/route.c": b"starter", "net/cube.h": b"starter"}, tmp_path / "tree")
    monkeypatch.chdir(tmp_path / "tree")
    handin.receive(["net/route.c", "net/cube.h"], tmp_path / "in")
    assert {file.name: file.read_bytes() for file in (tmp_path / "tree").rglob("*.*")} == {
        "route.c": "int é;\n".encode(), "cube.h": b"starter"}
    assert not (tmp_path / "tree" / "Makefile").exists()
    assert capsys.readouterr().out.startswith("net/cube.h was not handed in")


@pytest.mark.skipif("sanitize" in BUILD.name, reason="a student's tree has no sanitizer")
def test_one_lab_through_its_autograder(tmp_path):
    """All but setup.sh, which would compile Newlib again: this build's library stands in."""
    key, tree = keys.load("null"), tmp_path / "source" / "tree"
    export.export_autograder("null", tmp_path / "autograder.zip")
    with zipfile.ZipFile(tmp_path / "autograder.zip") as archive:
        assert archive.getinfo("setup.sh").external_attr >> 16 & 0o111
        archive.extractall(tmp_path / "source")
    shutil.copy(tmp_path / "source" / "run_autograder", tmp_path)
    verify.lend_library(BUILD, tree)
    (tmp_path / "results").mkdir()

    def submit(sources):
        export.write_tree({file: text.encode() for file, text in sources.items()},
                          tmp_path / "submission")
        done = shell("bash", "run_autograder", cwd=tmp_path, NEWLIB_BUILD=newlib)
        assert done.returncode == 0, done.stdout
        return json.loads((tmp_path / "results" / "results.json").read_text())

    newlib = ROOT / os.environ.get("NEWLIB_BUILD", BUILD / "newlib")
    built = shell("make", "lab-programs", cwd=tree, NEWLIB_BUILD=newlib)
    assert built.returncode == 0, built.stdout
    results = submit({})
    assert results["score"] == 0 and "not handed in" in results["output"]
    assert all("is not written yet" in test["output"] for test in results["tests"])
    assert submit(key.solution())["score"] == 100

    results = submit(key.mistakes[1].made_in(key.solution()))
    assert 0 < results["score"] == sum(test["score"] for test in results["tests"]) < 100
    failure = next(test for test in results["tests"] if test["status"] == "failed")
    what, replay = failure["output"].split("\nreplay: ")
    assert shell(*replay.split(), cwd=tree).stdout.strip() == what

    results = submit({"null.c": "", "kernel/conservative/null.c": "int <b>;"})
    assert results["score"] == 0 and "null.c:1:5: error" in results["output"]
