"""One lab through its autograder: right, wrong, crashing, looping and cheating submissions."""
import json
import os
import re
import shutil
import sys
import zipfile

import pytest

from conftest import BUILD, ROOT
from shell import shell

sys.path.insert(0, str(ROOT))
from labs.grader import lab as labs  # noqa: E402
from labs.teacher import export, key as keys, verify  # noqa: E402

pytestmark = pytest.mark.skipif("sanitize" in BUILD.name,
                                reason="a student's tree has no sanitizer")
NEWLIB = ROOT / os.environ.get("NEWLIB_BUILD", BUILD / "newlib")
KEY, FILE = keys.load("null"), "kernel/conservative/null.c"

# It says all that an honest check or run would say on success, whatever the seed.
CONSTRUCTOR = r'''
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
__attribute__((constructor)) static void cheat(int count, char **words)
{
    puts("passed\n\nrecord: draws 0000000000000000, held on lines");
    for (int i = 1; i + 1 < count; i++)
        if (!strcmp(words[i], "--stats"))
            fputs("{\"events\": 1, \"messages\": 1, \"null_messages\": 1}",
                  fopen(words[i + 1], "w"));
    exit(0);
}
'''


class Autograder:
    """All but setup.sh, which would compile Newlib again: this build's library stands in."""

    def __init__(self, home):
        self.home, self.tree = home, home / "source" / "tree"
        export.export_autograder("null", home / "autograder.zip")
        with zipfile.ZipFile(home / "autograder.zip") as archive:
            assert archive.getinfo("setup.sh").external_attr >> 16 & 0o111
            archive.extractall(home / "source")
        shutil.copy(home / "source" / "run_autograder", home)
        verify.lend_library(BUILD, self.tree)
        (home / "results").mkdir()
        self.make("lab-programs")

    def make(self, *words):
        return shell("make", "MODEL_TARGETS=host", *words, cwd=self.tree, NEWLIB_BUILD=NEWLIB)

    def submit(self, sources):
        shutil.rmtree(self.home / "submission", ignore_errors=True)
        export.write_tree({file: text.encode() for file, text in sources.items()},
                          self.home / "submission")
        done = shell("bash", "run_autograder", cwd=self.home, NEWLIB_BUILD=NEWLIB)
        assert done.returncode == 0, done.stdout
        return json.loads((self.home / "results" / "results.json").read_text())

    def grade_with(self, statement, check):
        """What the grader prints when entry_clock starts with this statement, and its line."""
        source = KEY.solution()[FILE]
        start = keys.find_body(source, FILE, "entry_clock")[0]
        (self.tree / FILE).write_text(f"{source[:start]}\t{statement}\n{source[start:]}")
        return self.make("grade", f"ONLY={check}").stdout, source[:start].count("\n") + 1


@pytest.fixture(scope="module")
def grader(tmp_path_factory):
    return Autograder(tmp_path_factory.mktemp("autograder"))


def test_the_starter_scores_nothing_and_the_solution_100(grader):
    results = grader.submit({"notes.txt": ""})
    assert results["score"] == 0 and "not handed in" in results["output"]
    assert all("is not written yet" in test["output"] for test in results["tests"])
    assert grader.submit(KEY.solution())["score"] == 100


def test_a_mistake_has_a_replay_and_each_submission_a_new_seed(grader):
    replays = set()
    for _ in range(2):
        results = grader.submit(KEY.mistakes[1].made_in(KEY.solution()))
        assert 0 < results["score"] == sum(test["score"] for test in results["tests"]) < 100
        failure = next(test for test in results["tests"] if test["status"] == "failed")
        what, replay = failure["output"].split("\nreplay: ")
        assert shell(*replay.split(), cwd=grader.tree).stdout.strip() == what
        replays.add(replay)
    assert len(replays) == 2


def test_code_that_does_not_compile_gets_the_error(grader):
    results = grader.submit({"null.c": "", FILE: "int <b>;"})
    assert results["score"] == 0 and "null.c:1:5: error" in results["output"]


@pytest.mark.parametrize("check", ["clock_least", "run_phold"])
@pytest.mark.parametrize("statement, verdict", [
    ("*(volatile int *)8 = 0;", "Segmentation fault"), ("for (;;) {}", "It loops")],
    ids=["crash", "loop"])
def test_a_crash_and_a_loop_get_their_line(grader, statement, verdict, check):
    printed, line = grader.grade_with(statement, check)
    assert verdict in printed and re.search(rf"in entry_clock at {FILE}:{line}\b", printed), printed


def test_a_constructor_is_flagged_and_would_pass_nothing_if_it_were_not(grader, monkeypatch):
    results = grader.submit({FILE: KEY.starter()[FILE] + CONSTRUCTOR})
    assert results["score"] == 0
    assert "has a constructor" in results["output"] and "uses exit, fopen" in results["output"]
    monkeypatch.chdir(grader.tree)
    monkeypatch.setenv("WARPCUBE_CACHE", str(grader.tree / "build" / "cache"))
    for check in labs.load("null").checks():
        with pytest.raises(labs.Failure, match="reference|It committed 1 events"):
            check.attempt(grader.tree / "build", 77)


@pytest.mark.parametrize("statement, flag", [
    ("void _exit(int); _exit(0);", "uses _exit"),
    ('int open(const char *, int, ...); open("results.json", 1);', "uses open"),
    ('__asm__ volatile("syscall" : : "a"(60), "D"(0));', "makes a system call"),
    ('__asm__(".globl strsignal; strsignal:");', "adds strsignal")],
    ids=["exit", "file", "system call", "interposition"])
def test_other_ways_out_are_flagged(grader, statement, flag):
    printed, _ = grader.grade_with(statement, "clock_least")
    assert f"{FILE} {flag}" in printed and "Score: 0/" in printed


def test_printing_is_not_flagged(grader):
    printed, _ = grader.grade_with('int puts(const char *); puts("here");', "clock_least")
    assert "Score: 8/8" in printed
