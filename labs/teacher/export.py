"""make lab and make autograder: a student's tree, in a folder or in Gradescope's zip."""
import argparse
import sys
import zipfile
from pathlib import Path
from typing import Iterator

from labs.teacher import key as keys
from labs.teacher.key import ROOT

SHIPPED = ("Makefile", "README.md", "LICENSE", "NOTICES.md", ".clang-format",
           ".devcontainer.json", ".gitattributes", ".gitignore",
           "apps", "boot", "docs", "drivers", "kernel", "lib", "linker", "net", "sim",
           "tests/models", "labs/__init__.py", "labs/build.mk", "labs/students.md",
           "labs/unwritten.h", "labs/grader")
LITTER = (".*", "*~", "#*", "*.orig", "*.rej", "*.bak", "*.o", "*.pyc")
TELLING_LINES = 4  # a shorter piece of code may well occur twice

Tree = dict[str, bytes]  # by path from the root


def files_of(name: str) -> Iterator[Path]:
    for top in (*SHIPPED, f"labs/{name}"):
        if (ROOT / top).is_file():
            yield ROOT / top
        for path in sorted((ROOT / top).rglob("*")):
            if path.is_file() and not any(map(path.match, (*LITTER, "labs/*/key.py"))):
                yield path


def squeezed(text: bytes) -> bytes:
    """Without spacing, or the signs that begin the lines of a patch."""
    return text.translate(None, b" \t\r\n+-")


def refuse_leaks(tree: Tree, key: keys.Key) -> None:
    secrets = {function: squeezed(code.encode()) for function, code in key.secrets().items()
               if keys.line_count(code) >= TELLING_LINES}
    for path, contents in tree.items():
        text = squeezed(contents)
        for function, secret in secrets.items():
            if secret in text:
                sys.exit(f"labs: {path} holds the solution of {function}; move it out of the tree")


def student_tree(name: str) -> Tree:
    key = keys.load(name)
    tree = {path.relative_to(ROOT).as_posix(): path.read_bytes() for path in files_of(name)}
    tree.update({file: source.encode() for file, source in key.starter().items()})
    tree["labs/current.mk"] = f"CURRENT_LAB := {name}\n".encode()
    tree["labs/README.md"] = (f"Start with [the handout]({name}/README.md), and see "
                              "[how to work on a lab](students.md).\n").encode()
    tree["README.md"] = (f"**This is a lab's tree, with parts left for you to write. Start with "
                         f"[the handout](labs/{name}/README.md).**\n\n").encode() + \
        tree.get("README.md", b"")
    tree[".gitignore"] += b"/results.json\n/handin.zip\n"
    refuse_leaks(tree, key)
    return tree


def mode_of(contents: bytes) -> int:
    return 0o755 if contents.startswith(b"#!") else 0o644


def write_tree(tree: Tree, folder: Path) -> None:
    """Leaves a file alone if it is right already, so that make does too."""
    for file, contents in tree.items():
        path = folder / file
        if not path.exists() or path.read_bytes() != contents:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(contents)
            path.chmod(mode_of(contents))


def export_tree(name: str, folder: Path) -> None:
    tree = student_tree(name)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        sys.exit(f"labs: {folder} exists, and may hold work; remove it, or name another with OUT=")
    write_tree(tree, folder)
    print(f"The student's tree is {folder}, and its handout {folder}/labs/{name}/README.md")


def export_autograder(name: str, archive: Path) -> None:
    members = {f"tree/{file}": contents for file, contents in student_tree(name).items()}
    for script in "setup.sh", "run_autograder":
        members[script] = (ROOT / "labs" / "teacher" / script).read_bytes()
    archive.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(archive, "w") as packed:
        for file, contents in members.items():
            member = zipfile.ZipInfo(file)
            member.external_attr = (0o100000 | mode_of(contents)) << 16
            packed.writestr(member, contents, zipfile.ZIP_DEFLATED)
    print(f"Gradescope's autograder is {archive}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("form", choices=["tree", "autograder"])
    parser.add_argument("lab")
    parser.add_argument("out", type=Path)
    options = parser.parse_args()
    try:
        (export_tree if options.form == "tree" else export_autograder)(options.lab, options.out)
    except OSError as error:
        sys.exit(f"labs: cannot export to {options.out}: {error}")
