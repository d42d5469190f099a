"""The labs' exports, handouts and grader. "make check-labs" grades every starter and solution."""
import re
import sys
import time

import pytest

from conftest import BUILD, ROOT
from shell import shell

sys.path.insert(0, str(ROOT))
from labs.grader import handin, lab as labs, process  # noqa: E402
from labs.teacher import export, key as keys, quotes  # noqa: E402

every_lab = pytest.mark.parametrize("name", keys.NAMES)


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
    assert re.search(r"(?m)^    build/warpcube run ", handout.split("## Background")[0])


@every_lab
def test_each_question_has_a_model_answer(name):
    questions = (ROOT / "labs" / name / "README.md").read_text().split("## Questions")[1]
    answers = (ROOT / "labs" / name / "answers.md").read_text()
    numbers = [re.findall(r"(?m)^(\d+)\. ", text) for text in (questions, answers)]
    assert numbers[0] and numbers[0] == numbers[1]


@every_lab
def test_a_students_tree_has_no_way_to_the_solution(name):
    key, tree = keys.load(name), export.student_tree([name])
    assert not any(re.search(r"key\.py|answers|teacher|^\.git/|^build/", file) for file in tree)
    folders = {file.split("/")[1] for file in tree if re.match(r"labs/.*/", file)}
    assert folders <= {name, "book", "grader", "objects"}
    for cut in key.cuts:
        source = tree[cut.file].decode()
        body = source[slice(*keys.find_body(source, cut.file, cut.function))]
        assert f"Task {cut.task}." in body and key.secrets()[cut.function] not in body
    for mistake in key.mistakes:
        assert mistake.made_in(key.solution()) != key.solution()


@pytest.mark.parametrize("names", [["model"], keys.NAMES], ids=["model", "course"])
def test_a_course_and_its_opening_exercise_hold_no_solution(names):
    tree = export.student_tree(names)
    for key in map(keys.load, keys.NAMES):
        for file, starter in key.starter().items():
            assert tree[file] == starter.encode()
            assert key.in_model or f"labs/objects/image/{file[:-2]}.o" in tree
    assert not any(b".debug_info" in tree[file] for file in tree if file.endswith(".o"))


def test_an_object_file_can_stand_in_for_each_labs_file():
    files = [file for name in keys.NAMES for file in labs.load(name).files]
    assert len(files) == len(set(files)) and all(file.endswith((".c", ".S")) for file in files)


def test_assembly_is_cut_from_a_label_or_a_macro():
    source = ".macro\ttwice x\n\tadd \\x\n.endm\nf:\n\tone\n1:\ttwo\n\ng:\n\tthree\n\n"
    assert keys.Cut(1, "a.S", "twice").split(source)[1] == "\tadd \\x\n"
    assert keys.Cut(1, "a.S", "f").split(source)[1:] == ("\tone\n1:\ttwo\n", "\ng:\n\tthree\n\n")


def test_a_students_page_quotes_no_solution():
    page = "```c a.c\nint f(void)\n...\n}\n```\n```c a.c\n\treturn 42;\n```\n"
    assert not list(quotes.untrue(page, {"a.c": b"int f(void)\n{\n\treturn 42;\n}\n"}))
    given = quotes.without_solutions(page, {"a.c": b"int f(void)\n{\n\tUNWRITTEN();\n}\n"})
    assert "int f(void)" in given and "42" not in given and "yours to write" in given


def test_a_stray_patch_stops_the_export():
    key = keys.load("rollback")
    patch = "".join(f"-{line}\r\n" for line in key.secrets()["undo_event"].splitlines())
    with pytest.raises(SystemExit, match="kernel/old.diff holds the solution of undo_event"):
        export.refuse_leaks({"kernel/old.diff": patch.encode()}, key)


def test_make_lab_names_the_labs_and_never_overwrites_work(tmp_path):
    assert "one of model, links" in shell("make", "lab", "LAB=nil", cwd=ROOT).stdout
    words = "make", "lab", "LAB=gvt", f"BUILD={BUILD}", f"OUT={tmp_path}/my lab"
    assert shell(*words, cwd=ROOT).returncode == 0
    work = tmp_path / "my lab" / "kernel" / "cluster" / "gvt.c"
    work.write_text("mine")
    assert "may hold work" in shell(*words, cwd=ROOT).stdout
    assert work.read_text() == "mine"


@pytest.mark.parametrize("program, verdict", [
    ("while True: print('x' * 999)", "It loops"),
    ("import os, time; os.fork(); time.sleep(99)", "did not end"),
    ("import time; hoard = b'x' * (90 << 20); time.sleep(99)", "leaks"),
    ("import os; os.abort()", "crashed: Aborted")], ids=["loop", "sleep", "leak", "crash"])
def test_the_grader_survives(program, verdict, monkeypatch):
    monkeypatch.setattr(process, "ASLEEP_SECONDS", 0.5)
    monkeypatch.setattr(process, "RESIDENT_MAX", 80 << 20)
    ending = process.run_limited(
        [sys.executable, "-uc", f"import os; os.write(2, b'%d' % os.getpid())\n{program}"], 1)
    with pytest.raises(labs.Failure, match=f"(?s){verdict}.*\nreplay: again"):
        labs.require_success(ending, ["again"])
    assert len(ending.stdout) <= process.KEPT_BYTES
    deadline = time.monotonic() + 10
    while process.look_at(int(ending.stderr)).resident:
        assert time.monotonic() < deadline, "a process outlived its check"
        time.sleep(0.05)


@pytest.mark.parametrize("path, encoding", [
    ("net/route.c", "utf-8"), ("Route.C", "utf-8-sig"), ("my lab/net/route.c", "utf-16")])
def test_a_submission_is_found_however_it_was_saved(path, encoding, tmp_path, monkeypatch, capsys):
    for file in tmp_path / "in" / path, tmp_path / "in" / "Makefile":
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes("int é;\r\n".encode(encoding))
    export.write_tree({"net/route.c": b"starter", "net/cube.c": b"starter"}, tmp_path / "tree")
    monkeypatch.chdir(tmp_path / "tree")
    handin.receive(["net/route.c", "net/cube.c"], tmp_path / "in")
    assert {file.name: file.read_bytes() for file in (tmp_path / "tree").rglob("*.*")} == {
        "route.c": "int é;\n".encode(), "cube.c": b"starter"}
    assert not (tmp_path / "tree" / "Makefile").exists()
    assert capsys.readouterr().out.startswith("net/cube.c was not handed in")


def test_a_failure_shows_its_start_and_its_backtrace():
    said = "the audit's message\n" + "noise\n" * 50 + "  in undo_event at kernel/x.c:7\n"
    with pytest.raises(labs.Failure, match="(?s)^the audit's message.*kernel/x.c:7\nreplay"):
        labs.require_success(process.Ending(1, "", said, ""), ["again"])
