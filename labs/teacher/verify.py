"""make check-labs: each starter builds and scores nothing, each solution scores full marks, and
each mistake is caught. All are tried in the tree of a whole course, so little is compiled twice.
"""
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, Sequence

from labs.grader.lab import RUN_SECONDS
from labs.grader.process import run_limited
from labs.teacher import key as keys
from labs.teacher.export import Tree, student_tree, write_tree
from labs.teacher.objects import BUILD


def lend_library(build: Path, tree: Path) -> None:
    """No lab cuts the model's library, so the teacher's own build of it serves a student's tree."""
    now = time.time()
    for part in "model", "share/host", "share/arm", "share/include", "share/newlib":
        if not (build / part).exists():
            continue
        copy = tree / "build" / part
        shutil.copytree(build / part, copy, dirs_exist_ok=True,
                        ignore=shutil.ignore_patterns("*.d"))
        for path in copy, *copy.rglob("*"):
            os.utime(path, (now, now))
    os.utime(shutil.copy(build / "share/model.ld", tree / "build/share"), (now, now))


class Bench:
    def __init__(self, build: Path) -> None:
        self.folder = build.resolve() / "check-labs"
        self.build = build
        self.faults = 0
        self.lab = ""

    def lay_out(self, tree: Tree) -> None:
        for path in self.folder.glob("[!.]*/**/*"):
            file = path.relative_to(self.folder)
            if path.is_file() and file.parts[0] != "build" and file.as_posix() not in tree:
                path.unlink()
        write_tree(tree, self.folder)
        lend_library(self.build, self.folder)

    def make(self, *words: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(["make", "-s", "BUILD=build", "SANITIZE=", "SEED=",
                               f"LAB={self.lab}", *words], cwd=self.folder, close_fds=False,
                              text=True, errors="replace", stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT)

    def grade(self, sources: keys.Sources, only: Sequence[str] = ()) -> tuple[list[Any], str]:
        """The results of the checks, of which there are none if it does not compile."""
        write_tree({file: source.encode() for file, source in sources.items()}, self.folder)
        results = self.folder / "results.json"
        results.unlink(missing_ok=True)
        log = self.make("grade", "WERROR=", f"ONLY={' '.join(only)}").stdout
        graded = json.loads(results.read_text()) if results.exists() else {"output": "none"}
        return [] if graded["output"] else graded["tests"], log

    def boot(self) -> tuple[bool, str]:
        """Whether the handout's command, which boots the kernel, succeeds and prints something."""
        handout = (self.folder / "labs" / self.lab / "README.md").read_text()
        command = re.findall(r"(?m)^    (build/warpcube run .*)", handout)[0]
        built = self.make("WERROR=", "build/share/virt.elf", "build/share/arm/stamp",
                          "lab-programs")
        ending = run_limited(["env", "-C", str(self.folder),
                              f"WARPCUBE_CACHE={self.folder}/build/cache",
                              *shlex.split(command)], RUN_SECONDS, locate=str)
        return (ending.code == 0 and not ending.stopped and bool(ending.stdout),
                f"{built.stdout}{command}\n{ending.stopped}\n{ending.stderr}")

    def claim(self, holds: bool, what: str, log: str) -> None:
        print(f"{'ok  ' if holds else 'FAIL'} {what}", flush=True)
        if not holds:
            print(log)
            self.faults += 1

    def verify(self, name: str) -> None:
        key = keys.load(name)
        self.lab = name
        write_tree({file: source.encode() for file, source in key.starter().items()}, self.folder)
        built = self.make("build/share/virt.elf", "lab-programs")
        self.claim(built.returncode == 0, f"{name}: the starter builds", built.stdout)
        tests, log = self.grade(key.starter())
        self.claim({test["score"] for test in tests} == {0},
                   f"{name}: the starter scores nothing", log)
        boots, log = self.boot()
        self.claim(not boots, f"{name}: the handout's command fails on the starter", log)
        tests, log = self.grade(key.solution())
        self.claim(sum(test["score"] for test in tests) == 100 and
                   all(test["status"] == "passed" for test in tests),
                   f"{name}: the solution scores 100", log)
        boots, log = self.boot()
        self.claim(boots, f"{name}: the handout's command works with the solution", log)
        for mistake in key.mistakes:
            tests, log = self.grade(mistake.made_in(key.solution()), mistake.caught_by)
            self.claim(len(tests) == len(mistake.caught_by) and
                       all("\nreplay: " in test["output"] and
                           re.search(mistake.says, test["output"]) for test in tests),
                       f"{name}: a solution that {mistake.what} fails "
                       f"{' and '.join(mistake.caught_by)}", log)


if __name__ == "__main__":
    bench = Bench(BUILD)
    bench.lay_out(student_tree(keys.NAMES))
    for lab in sys.argv[1:] or keys.NAMES:
        bench.verify(lab)
    sys.exit(1 if bench.faults else 0)
