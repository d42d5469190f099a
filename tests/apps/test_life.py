"""The life model against Golly's bgolly, and its reading of pattern files."""
import gzip
import random
import re
import subprocess
from pathlib import Path

import pytest

from conftest import ROOT, run

GOLLY = Path("/usr/share/golly/Patterns/Life")
PENTOMINO = ROOT / "apps" / "inputs" / "r-pentomino.rle"
HEADER = "x = 3, y = 3, rule = B3/S23\n"
CELLS = "b2o$2o$\nbo!\n"
CLEAN = "#CXRLE Pos=-1,-1 Gen=7\n#C café\n" + HEADER + CELLS


def populations(path, generations, *options):
    result = run("life", path, "-p", f"generations={generations}", "-p", "every=1", *options,
                 code=0)
    return [int(line.split()[-1]) for line in result.stdout.splitlines()]


def golly_populations(path, generations):
    text = subprocess.run(["bgolly", "-m", str(generations), "-i", "1", path], check=True,
                          capture_output=True, text=True, timeout=60).stdout
    counts = re.findall(r"^[\d,]+: ([\d,]+)$", text, re.MULTILINE)
    assert len(counts) == generations + 1
    return [int(count.replace(",", "")) for count in counts]


def save(folder, content):
    path = folder / "pattern.rle"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def soup(folder, rule, width, height):
    chance = random.Random(1)
    rows = ("".join(chance.choice("bbo") for _ in range(width)) for _ in range(height))
    return save(folder, f"#CXRLE Pos={-(width // 2)},{-(height // 2)}\n"
                f"x = {width}, y = {height}, rule = {rule}\n" + "$\n".join(rows) + "!\n")


@pytest.mark.parametrize("engine", ["native", "qemu"])
def test_the_r_pentomino(engine):
    result = run("life", PENTOMINO, "--on", engine, "--nodes", 4, "-p", "size=1024",
                 "-p", "generations=1103", code=0)
    assert result.stdout == "generation 1103 population 116\n"
    assert result.stats["events"] < 1103 * 256 / 10, "quiet tiles sleep"


# Those without a torus of their own cannot wrap around this one in 150 generations.
@pytest.mark.parametrize("name, engine", [
    ("Methuselahs/blom", "qemu"),
    ("Guns/period-52-glider-gun", "qemu"),
    ("Bounded-Grids/agar-p3", "qemu"),
    ("Bounded-Grids/herringbone-agar-p14", "native"),
    ("Bounded-Grids/lightspeed-bubble", "native"),
    ("Bounded-Grids/pulsars-in-tube", "native"),
    ("Breeders/spacefiller", "native"),
    ("Puffers/puffer-train", "native"),
    ("Oscillators/billiard-table", "simulated"),
    ("Spaceships/corderships", "simulated"),
    ("Rakes/basic-rakes", "simulated"),
])
def test_gollys_patterns(name, engine):
    path = GOLLY / f"{name}.rle"
    assert populations(path, 150, "--on", engine, "--nodes", 3) == golly_populations(path, 150)


@pytest.mark.parametrize("rule, width, height", [
    ("B3/S23", 65, 129), ("B3/S23", 64, 64), ("B3/S23", 5, 7), ("B1/S1", 1, 70),
    ("b36s23", 100, 70), ("S34678/B3678", 70, 70), ("125/36", 70, 70), ("B2/S", 70, 70),
    ("B1357/S02468", 70, 70), ("B2/S34H", 70, 130), ("B13/S012V", 130, 70),
])
def test_rules_and_tori_of_any_size(tmp_path, rule, width, height):
    path = soup(tmp_path, f"{rule}:T{width},{height}", width, height)
    assert populations(path, 60) == golly_populations(path, 60)


def test_rollback_changes_nothing(tmp_path):
    path = soup(tmp_path, "B3/S23:T200,200", 200, 200)
    result = run("life", path, "--on", "simulated", "--nodes", 5, "--chaos", 1, code=0)
    assert result.stdout == f"generation 100 population {golly_populations(path, 100)[-1]}\n"
    assert result.stats["rolled_back"] > 0


@pytest.mark.parametrize("options, printed", [
    (("--until", 10.7), [10]),
    (("--until", 150), [150]),
    (("--until", 10, "-p", "generations=20"), [10]),
    (("--until", 30, "-p", "generations=20"), [20]),
    (("-p", "generations=0"), [0]),
    (("-p", "generations=25", "-p", "every=10"), [0, 10, 20, 25]),
    (("--until", 20, "-p", "every=10"), [0, 10, 20]),
], ids=str)
def test_which_generations_are_printed(options, printed):
    known = golly_populations(PENTOMINO, 150)
    assert run("life", PENTOMINO, *options, code=0).stdout.splitlines() == [
        f"generation {generation} population {known[generation]}" for generation in printed]


def test_an_empty_pattern(tmp_path):
    assert populations(save(tmp_path, "x = 0, y = 0\n!\n"), 2) == [0, 0, 0]


SAVED = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be without a mark": CLEAN.encode("utf-16-be"),
    "latin-1": CLEAN.encode("latin-1"),
    "capitals": CLEAN.upper(),
    "blanks": "\n" + CLEAN.replace("\n", " \n\n\t").replace(" ", "\xa0"),
    "no rule, no end": "x=3,y=3\nb2o$2o$bo",
    "numbered states": HEADER + ".2A$2A$.A!",
    "words after the end": CLEAN + "Found in 1969.\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(tmp_path, form):
    assert populations(save(tmp_path, SAVED[form]), 6) == [5, 6, 7, 9, 8, 9, 12]


@pytest.mark.parametrize("content", [
    "x = 3, y = 3, rule = B36/S23,\n" + CELLS,
    "x = 3, y = 3, rule = B36/S23, gen = 0\n" + CELLS,
    "x = 3, y = 3, rule = B3/S23:T9,7,\n" + CELLS,
    "x = 3, y = 3, rule = B3/S23:T9,\n" + CELLS,
    HEADER + "b2x$py$bq!\n",
    HEADER + "brs$tu$bv3$2w!\n",
], ids=["comma", "words", "torus", "square", "letters", "more letters"])
def test_forms_that_golly_forgives(tmp_path, content):
    path = save(tmp_path, content)
    assert populations(path, 30) == golly_populations(path, 30)


def with_rule(rule):
    return f"#C\nx = 3, y = 3, rule = {rule}\n{CELLS}"


REFUSED = [
    ("", ":1: expected an RLE header"),
    ("#Life 1.06\r\n0 1\r\n", ":2: expected an RLE header"),
    (gzip.compress(CLEAN.encode(), mtime=0), ":1: the file is compressed"),
    (HEADER + "b2o$\n2z!", ':3: expected b, o, $ or !, but found "z"'),
    (HEADER + ".AB!", ':2: "B" beside'),
    (HEADER + "b2o$pA!", ':2: "pA" is a numbered state'),
    (HEADER + "b2o$2\n", ":2: the pattern ends in a count"),
    (HEADER + "99999999999999999999o!", ":2: a count must be"),
    (HEADER + "2000000000b2000000000bo!", ":2: the pattern is over"),
    (HEADER + "1025o!", ": the pattern is 1025 by 1, but a side of the torus is 1024"),
    (with_rule("B3/S23:T2,2"), ": the pattern is 3 by 3"),
    (with_rule("B3/S23:T70000,9"), ": needs a torus over the limit"),
    *((with_rule(rule), f':2: cannot run the rule "{rule.lower()}"') for rule in (
        "B03/S23", "B39/S23", "B2-a/S12", "345/2/4", "LifeHistory", "B5/S2V", "", "B3/S23:P9,9",
        "B3/S23:T30+7,20")),
]


@pytest.mark.parametrize("content, cause", REFUSED, ids=[cause for _, cause in REFUSED])
def test_a_bad_file_is_refused_by_name_and_line(tmp_path, content, cause):
    result = run("life", save(tmp_path, content), code=2)
    assert f"pattern.rle{cause}" in result.stderr and not result.stdout


def test_bad_usage(tmp_path):
    assert "one pattern file" in run("life", code=2).stderr
    assert "size=0" in run("life", PENTOMINO, "-p", "size=0", code=2).stderr
    torus = save(tmp_path, with_rule("B3/S23:T9,9"))
    assert "leave out -p size" in run("life", torus, "-p", "size=20", code=2).stderr
