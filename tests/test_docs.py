"""The manual's examples run as it says, all that it points to exists, and it covers the command
and lib/include/warpcube.h."""
import re
import textwrap
from fnmatch import fnmatchcase

import pytest

from conftest import ROOT, run, warpcube

TEXT = (ROOT / "docs" / "models.md").read_text()
FOLDERS = (".ci", "apps", "boot", "docs", "drivers", "kernel", "lib", "linker", "labs", "net",
           "sim", "tests")
TREE = [path.relative_to(ROOT).as_posix()
        for folder in FOLDERS for path in (ROOT / folder, *(ROOT / folder).rglob("*"))]
PAGES = ["README.md", *sorted(path for path in TREE if path.endswith(".md"))]

# It looks like one, but belongs to an install.
NOT_SOURCES = {"labs/objects/", "lib/warpcube/"}


@pytest.mark.parametrize("page", ["README.md", "docs/models.md"])
def test_the_first_example_prints_what_is_shown(page, tmp_path):
    source, name, options, output = re.search(
        r"```c\n(.*?)```\n\n    \$ warpcube run (\S+)(.*?)\n(.*?\n)\n", (ROOT / page).read_text(),
        re.S).groups()
    (tmp_path / name).write_text(source)
    assert run(tmp_path / name, *options.split(), code=0).stdout == textwrap.dedent(output)


def test_every_call_is_documented():
    calls = set(re.findall(r"\b(tw_\w+)\(", (ROOT / "lib" / "include" / "warpcube.h").read_text()))
    documented = set(re.findall(r"tw_\w+", TEXT + "".join(
        (ROOT / "docs" / page).read_text() for page in ("random.md", "results.md", "services.md"))))
    assert "tw_send" in calls and calls - documented == set()


def prose(page):
    """Without fenced code, or code that is indented after a blank line."""
    return re.sub(r"^```.*?^```|\n\n(?:    [^\n]*\n)+", "\n", page.read_text(), flags=re.S | re.M)


def anchors(page):
    """As GitHub makes them from the headings."""
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", prose(page), re.M)}


def broken_links(page):
    for link in re.findall(r"\]\((?!https?:)(.*?)\)", prose(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


def missing_sources(text):
    """A source is a path from the root, anywhere, or the end of a file's path, in backquotes.
    NAME stands for any name."""
    def is_absent(pattern):
        pattern = pattern.replace("NAME", "*")
        return not any(fnmatchcase(path, pattern) for path in TREE)

    tops = "|".join(map(re.escape, FOLDERS))
    rooted = re.findall(rf"(?<![\w/.-])(?:{tops})/(?:[\w*./-]*[\w*/])?", text)
    endings = re.findall(rf"`(?!(?:{tops}|build)/)([\w*/-]+\.(?:[chS]|py|sh|mk|ld|md))`", text)
    return ({path for path in rooted if is_absent(path.rstrip("/"))}
            | {path for path in endings if is_absent(f"*/{path}")}) - NOT_SOURCES


@pytest.mark.parametrize("page", PAGES)
def test_every_link_resolves(page):
    assert list(broken_links(ROOT / page)) == []


@pytest.mark.parametrize("page", PAGES)
def test_every_source_that_is_named_exists(page):
    assert missing_sources((ROOT / page).read_text()) == set()


def test_a_stale_page_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A page's `top`\n\n[a](#a-pages-top) [b](page.md#end) [c](gone.md)\n"
                    "`net/route.c`, `net/gone.c`, `route.h`, `gone.h`.\n\n    sim/gone.sh\n")
    assert list(broken_links(page)) == ["page.md#end", "gone.md"]
    assert missing_sources(page.read_text()) == {"net/gone.c", "gone.h", "sim/gone.sh"}


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\((docs/[\w-]+\.md)", (ROOT / "README.md").read_text()))
    assert linked == {page for page in PAGES if page.startswith("docs/")}


def test_every_command_and_option_is_documented():
    usage, page = warpcube("--help").stdout, (ROOT / "docs" / "command.md").read_text()
    commands = set(re.findall(r"^  warpcube (\w+)", usage, re.M))
    assert "run" in commands and commands - set(re.findall(r"warpcube (\w+)", page)) == set()

    options = set(re.findall(r"^  (?:-h, )?(-[\w-]+)", usage, re.M))
    first_column = "".join(re.findall(r"^\| (`-.*?) \| ", page, re.M))
    assert options == {"--help", "--version", *re.findall(r"`(-[\w-]+)", first_column)}
