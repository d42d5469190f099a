"""The code that the book and the handouts quote.

A quotation is a fenced block that names its file, as in "```c kernel/vm/space.c". A line of three
dots stands for lines that are left out.
"""
import re
from typing import Iterator, Mapping

QUOTATION = re.compile(r"^```\w+ (?P<file>\S+)\n(?P<code>.*?)^```\n", re.MULTILINE | re.DOTALL)
WITHHELD = "> *The code in `{file}` that belongs here is yours to write in a lab.*\n"


def is_true(quotation: re.Match[str], source: str) -> bool:
    """Whether its pieces stand in the source, in their order."""
    position = 0
    for piece in re.split(r"(?m)^\s*\.\.\.\n", quotation["code"]):
        position = source.find(piece, position)
        if position < 0:
            return False
        position += len(piece)
    return True


def untrue(page: str, tree: Mapping[str, bytes]) -> Iterator[re.Match[str]]:
    for quotation in QUOTATION.finditer(page):
        if not is_true(quotation, tree.get(quotation["file"], b"").decode()):
            yield quotation


def without_solutions(page: str, tree: Mapping[str, bytes]) -> str:
    """A student's page quotes only what the student's tree holds."""
    for quotation in list(untrue(page, tree)):
        page = page.replace(quotation[0], WITHHELD.format(file=quotation["file"]))
    return page
