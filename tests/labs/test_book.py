"""The book quotes the code that is in the tree, and a student's copy quotes no solution."""
import re
import sys

import pytest

from conftest import ROOT

sys.path.insert(0, str(ROOT))
from labs.teacher import export, key as keys, quotes  # noqa: E402

CHAPTERS = sorted((ROOT / "labs" / "book").glob("[0-9]*.md"))


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_quotes_the_tree_and_has_its_parts(chapter):
    page = chapter.read_text()
    files = [quotation["file"] for quotation in quotes.QUOTATION.finditer(page)]
    assert files and page.count("```") == 2 * len(files)
    tree = {file: (ROOT / file).read_bytes() for file in files}
    assert [quotation[0] for quotation in quotes.untrue(page, tree)] == []
    assert re.findall(r"(?m)^## (.*)", page)[-3:] == ["Other systems", "Exercises", "Reading"]
    assert f"({chapter.name})" in (chapter.parent / "README.md").read_text()


def test_the_book_of_a_course_has_no_line_of_a_solution():
    tree = export.student_tree(keys.NAMES)
    given = b"".join(text for file, text in tree.items() if file.endswith((".c", ".h", ".S")))
    lines = {line.strip() for name in keys.NAMES for code in keys.load(name).secrets().values()
             for line in code.splitlines() if line.strip().encode() not in given}
    whole = "".join(chapter.read_text() for chapter in CHAPTERS)
    students = b"".join(tree[f"labs/book/{chapter.name}"] for chapter in CHAPTERS).decode()
    assert any(line in whole for line in lines)
    assert [line for line in lines if line in students] == []
