"""The solutions as object code, which lets a tree build and grade with none of their source."""
import os
import subprocess
import sys
from pathlib import Path
from typing import Iterable

from labs.teacher.key import ROOT

BUILD = ROOT / os.environ.get("WARPCUBE_BUILD", os.environ.get("BUILD", "build"))


def compiled(files: Iterable[str]) -> dict[str, bytes]:
    """By path in a student's tree. A file is compiled for each target that uses it."""
    solutions = " ".join(sorted(file for file in files if not file.startswith("labs/")))
    done = subprocess.run(
        ["make", "-s", f"BUILD={os.path.relpath(BUILD, ROOT)}", f"SOLUTIONS={solutions}",
         "lab-objects"], cwd=ROOT, close_fds=False, text=True, stdout=subprocess.PIPE)
    if done.returncode:
        sys.exit("labs: the solutions could not be compiled")
    paths = [Path(line.removeprefix("object ")) for line in done.stdout.splitlines()
             if line.startswith("object ") and line.endswith(".o")]
    return {"labs/objects/" + path.as_posix().partition("lab-objects/")[2]:
            (ROOT / path).read_bytes() for path in paths}
