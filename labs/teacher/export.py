"""make lab, course and autograder: a student's tree, in a folder or in Gradescope's zip."""
import argparse
import sys
import zipfile
from pathlib import Path
from typing import Iterator, Sequence

from labs.grader.lab import load
from labs.teacher import key as keys, objects, quotes
from labs.teacher.key import ROOT

SHIPPED = ("Makefile", "README.md", "LICENSE", "NOTICES.md", ".clang-format",
           ".devcontainer.json", ".gitattributes", ".gitignore",
           "apps", "boot", "docs", "drivers", "kernel", "lib", "linker", "net", "sim",
           "tests/models", "labs/__init__.py", "labs/build.mk", "labs/students.md",
           "labs/unwritten.c", "labs/unwritten.h", "labs/grader", "labs/book")
TEACHERS_OWN = ("labs/*/key.py", "labs/*/answers.md")
LITTER = (".*", "*~", "#*", "*.orig", "*.rej", "*.bak", "*.o", "*.pyc")
TELLING_LINES = 4  # a shorter piece of code may well occur twice

Tree = dict[str, bytes]  # by path from the root


def files_of(names: Sequence[str]) -> Iterator[Path]:
    for top in (*SHIPPED, *(f"labs/{name}" for name in names)):
        if (ROOT / top).is_file():
            yield ROOT / top
        for path in sorted((ROOT / top).rglob("*")):
            if path.is_file() and not any(map(path.match, (*LITTER, *TEACHERS_OWN))):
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


def front_page(names: Sequence[str]) -> str:
    handouts = "".join(f"- [{load(name).title}]({name}/README.md)"
                       + (f": `make start LAB={name}`\n" if len(names) > 1 else "\n")
                       for name in names)
    return ("# Labs\n\nRead [how to work on a lab](students.md) first. [The book](book/README.md) "
            f"explains the kernel.\n\n{handouts}")


def makefile(names: Sequence[str]) -> str:
    """What labs/build.mk needs to know of the labs that a tree offers."""
    lines = [f"LABS := {' '.join(names)}",
             f"METAL_LABS := {' '.join(name for name in names if load(name).metal)}".rstrip(),
             *(f"FILES_{name} := {' '.join(load(name).files)}" for name in names)]
    return "\n".join(lines) + "\n"


def student_tree(names: Sequence[str]) -> Tree:
    """The solutions of the named labs are there only as object code. The opening exercise is given
    out before any other, so alone it withholds them all."""
    withheld = [keys.load(name) for name in (keys.NAMES if list(names) == ["model"] else names)]
    tree = {path.relative_to(ROOT).as_posix(): path.read_bytes() for path in files_of(names)}
    for key in withheld:
        tree.update({file: source.encode() for file, source in key.starter().items()})
    tree["labs/exported.mk"] = makefile(names).encode()
    tree["labs/README.md"] = front_page(names).encode()
    tree["README.md"] = ("**This is a student's tree, with parts left for you to write. Start with "
                         "[the labs](labs/README.md).**\n\n").encode() + tree["README.md"]
    tree[".gitignore"] += b"/results.json\n/handin.zip\n/labs/started.mk\n"
    for page in (path for path in tree if path.endswith(".md")):
        tree[page] = quotes.without_solutions(tree[page].decode(), tree).encode()
    for key in withheld:
        refuse_leaks(tree, key)
    return tree | objects.compiled(file for key in withheld for file in key.solution())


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


def export_tree(names: Sequence[str], folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        sys.exit(f"labs: {folder} exists, and may hold work; remove it, or name another with OUT=")
    write_tree(student_tree(names), folder)
    print(f"The student's tree is {folder}. Students start at {folder}/labs/README.md")


def export_autograder(name: str, archive: Path) -> None:
    members = {f"tree/{file}": contents for file, contents in student_tree([name]).items()}
    for script in "setup.sh", "run_autograder":
        members[script] = (ROOT / "labs" / "teacher" / script).read_bytes()
    archive.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(archive, "w") as packed:
        for file, contents in members.items():
            member = zipfile.ZipInfo(file)
            member.external_attr = (0o100000 | mode_of(contents)) << 16
            packed.writestr(member, contents, zipfile.ZIP_DEFLATED)
    print(f"Gradescope's autograder is {archive}")


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("form", choices=["lab", "course", "autograder"])
    parser.add_argument("labs", help="a name; for a course several, or none for all")
    parser.add_argument("out", type=Path)
    options = parser.parse_args()
    try:
        if options.form == "autograder":
            export_autograder(options.labs, options.out)
        elif options.form == "lab":
            export_tree([options.labs], options.out)
        else:
            named = dict.fromkeys(options.labs.replace(",", " ").split())
            export_tree(list(named or keys.NAMES), options.out)
    except OSError as error:
        sys.exit(f"labs: cannot export to {options.out}: {error}")


if __name__ == "__main__":
    main()
