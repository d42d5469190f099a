"""--trace and warpcube report. The page is read as headless Chromium has parsed it."""
import json
import os
import re
import subprocess
from collections import Counter
from html.parser import HTMLParser

import pytest

from conftest import MODELS, run, run_words, warpcube

NAMES = {"<script>alert(1)</script>", "</table><h1>x", "a&amp;b \"c\" 'd'", "back\\slash\n\t",
         "caf\u00e9 \U0001f3b2", "bad \ufffd\ufffd", "<img src=x onerror=y>", "<!--"}
SHOWN = {name.replace("\n", "\u240a").replace("\t", "\u2409") for name in NAMES}
ROUGH = ("--nodes", 4, "--chaos", 3, "--until", 300)


def trace_of(tmp_path, model, *args, code=0):
    result = run(model, *args, "--trace", tmp_path / "trace.json", code=code)
    trace = json.loads((tmp_path / "trace.json").read_text(), parse_constant=pytest.fail)
    return result, trace, trace["traceEvents"]


def slices(records, category):
    return [each for each in records if each["ph"] == "X" and each["cat"] == category]


def nanoseconds(microseconds):
    return round(microseconds * 1000)


@pytest.mark.parametrize("on, cancel", [("simulated", "lazy"), ("simulated", "aggressive"),
                                        ("native", "lazy"), ("qemu", "lazy")])
def test_trace_agrees_with_the_statistics(tmp_path, on, cancel):
    result, trace, records = trace_of(tmp_path, "awkward_names", "--on", on, "--cancel", cancel,
                                      "--jump", "on", *ROUGH)
    assert trace["otherData"] == {"version": 1, "cut": False, "reported": True}
    assert result.stats["rolled_back"] > 0
    assert result.stats["jumps"] > 0 or (on, cancel) != ("simulated", "lazy")
    for category, key in ("committed", "events"), ("undone", "rolled_back"):
        by_node = Counter(each["pid"] - 1 for each in slices(records, category))
        assert [by_node[i] for i in range(4)] == [node[key] for node in result.stats["nodes"]]
    assert {each["name"] for each in slices(records, "committed")} == NAMES
    gvts = [each["args"]["time"] for each in records if each["name"] == "GVT"]
    assert len(gvts) > 10 and gvts == sorted(gvts)
    assert {each["pid"] for each in records if each["name"] == "memory"} == {1, 2, 3, 4}


def test_arrows_join_a_sender_to_the_rollback_that_it_caused(tmp_path):
    _, _, records = trace_of(tmp_path, "awkward_names", "--on", "simulated", *ROUGH)
    tracks = {}
    for each in (each for each in records if each["ph"] == "X"):
        start, track = nanoseconds(each["ts"]), tracks.setdefault(each["tid"], [])
        assert not track or track[-1][1] <= start, "slices overlap"
        track.append((start, start + nanoseconds(each["dur"]), each))

    def bound(flow):
        return next(each for start, end, each in tracks[flow["tid"]]
                    if start <= nanoseconds(flow["ts"]) < end)

    starts = {each["id"]: each for each in records if each["ph"] == "s"}
    ends = [each for each in records if each["ph"] == "f"]
    assert len(starts) == len(ends) and {end["name"] for end in ends} == {"straggler",
                                                                          "antimessage"}
    for end in ends:
        sender, rollback = bound(starts[end["id"]]), bound(end)
        assert sender["name"].removesuffix(" (undone)") == rollback["args"]["from"]
        assert sender["ts"] <= rollback["ts"] and sender["args"]["time"] < rollback["args"]["time"]


def test_a_long_trace_is_cut_and_says_so(tmp_path):
    result, trace, records = trace_of(tmp_path, "phold", "--nodes", 1, "--until", 30)
    assert trace["otherData"]["cut"] and "the trace was cut" in result.stderr
    assert any(each["name"] == "the trace was cut here" for each in records)
    assert 40000 < len(records) < 51000 and result.stats["events"] > 400000
    assert max(each["args"]["time"] for each in records if each["name"] == "GVT") > 29


def test_a_sequential_run_has_a_trace_too(tmp_path):
    result, _, records = trace_of(tmp_path, "ping", "--sync", "sequential")
    assert [each["name"] for each in slices(records, "committed")] == ["ping", "pong"] * 5
    assert result.stdout == run("ping").stdout


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.rows, self.paths, self.text = Counter(), {}, {}, ""
        self.table = self.cell = None
        self.feed(subprocess.run(
            ["chromium", "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
             "--disable-background-networking", "--disable-component-update", "--disable-sync",
             *["--no-sandbox"] * (os.geteuid() == 0), f"--user-data-dir={path.parent}/browser",
             "--dump-dom", path.as_uri()],
            capture_output=True, check=True, timeout=120, encoding="utf-8").stdout)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self.tags[tag] += 1
        assert not {"src", "href", "onerror"} & set(attrs)
        if tag == "table":
            self.table = self.rows.setdefault(attrs["id"], [])
        elif tag == "tr":
            self.table.append([])
        elif tag == "td":
            self.cell = self.table[-1]
            self.cell.append("")
        elif tag == "path" and attrs["d"]:
            assert re.fullmatch(r"([MLHVZ\d. ]|h-?\d)+", attrs["d"])
            self.paths.setdefault(attrs["class"], []).append(attrs["d"])

    def handle_endtag(self, tag):
        self.cell = None if tag == "td" else self.cell

    def handle_data(self, data):
        self.text += data
        if self.cell:
            self.cell[-1] += data


@pytest.mark.parametrize("created", [0, 1])
def test_report_shows_names_as_text(tmp_path, created):
    words = run_words("awkward_names", "--on", "simulated", *ROUGH, "-p", f"created={created}",
                      "-p", "fail=290", "-p", "<i>=</p>", "--trace", "trace.json")
    result = warpcube("report", *words[1:], cwd=tmp_path)
    assert result.code == 1 and "warpcube-report.html" in result.stderr
    page = Page(tmp_path / "warpcube-report.html")
    assert page.tags["h1"] == 1 and not page.tags["script"] and not page.tags["img"]
    assert "<b>as asked</b>" in page.text and "<i>=</p>" in page.text

    undone = Counter()
    for each in slices(json.loads((tmp_path / "trace.json").read_text())["traceEvents"],
                       "rollback"):
        undone[each["args"]["from"]] += each["args"]["undone"]
    culprits = page.rows["culprits"][1:]
    assert SHOWN <= {row[0] for row in culprits} <= SHOWN | {"creator"}
    assert [int(row[3]) for row in culprits] == sorted(undone.values(), reverse=True)
    assert len(page.rows["links"][1:]) == len(page.paths["link"]) == page.tags["circle"] == 4
    assert len(page.paths["gvt"]) == 2 and page.paths["rollback"] and page.paths["dot undone"]


@pytest.mark.parametrize("args", [("--until", -1), ("--nodes", 1), ("--nodes", 70),
                                  ("--sync", "sequential")])
def test_report_of_an_odd_run_holds_only_numbers(tmp_path, args):
    run("ping", "--on", "simulated", *args, "--report", tmp_path / "page.html", code=0)
    text = (tmp_path / "page.html").read_text()
    assert "No straggler" in text and not re.search(r"nan\b|inf\b", text)


def test_report_plots_the_results(tmp_path):
    run("results", "--warmup", 5, "--report", tmp_path / "page.html", code=0)
    page, text = Page(tmp_path / "page.html"), (tmp_path / "page.html").read_text()
    assert [row[:2] for row in page.rows["results"][-3:]] == [
        ["held", "level"], ["unused", "tally"], ['=SUM(1,2)"', "counter"]]
    assert text.count("<path class='series'") == 4 and text.count("<path class='bars'") == 3
    assert not re.search(r"nan\b|inf\b", text)


def test_a_sweeps_report_has_an_interval_for_each_combination(tmp_path):
    result = warpcube("sweep", MODELS / "replications.c", "-p", "<b>=<i>,</svg>", "-p",
                      "shift=1,2,4", "--replications", 2, "--report", tmp_path / "page.html")
    assert result.code == 0, result.stderr
    page, text = Page(tmp_path / "page.html"), (tmp_path / "page.html").read_text()
    assert [row[1:4] for row in page.rows["estimates"] if row[:1] == ["value"]] == [
        [label, shift, "2"] for label in ("<i>", "</svg>") for shift in "124"]
    assert "value: mean by shift" in page.text and not page.tags["b"] and page.tags["svg"] == 4
    lines = re.findall(r"<path class='interval'[^>]* d='([^']*)'", text)
    assert [line.count("M") for line in lines] == [3, 3, 3, 3, 0, 0, 3, 3]


def test_report_of_a_run_resumed_without_a_model_is_named_after_its_checkpoint(tmp_path):
    run("ping", "--until", 3, "--checkpoint", tmp_path / "saved", code=0)
    result = warpcube("report", "--resume", "saved", "--on", "native", "--until", 6, cwd=tmp_path)
    assert result.code == 0, result.stderr
    assert "<h1>saved</h1>" in (tmp_path / "warpcube-report.html").read_text()


def test_a_cube_that_fails_leaves_files_that_say_so(tmp_path):
    _, trace, _ = trace_of(tmp_path, "phold", "--memory", "256K", "--report",
                           tmp_path / "page.html", code=3)
    assert not trace["otherData"]["reported"]
    assert "before it could hand over" in (tmp_path / "page.html").read_text()


def test_a_path_that_cannot_be_written_is_refused_first(tmp_path):
    result = run("ping", "--report", tmp_path / "no" / "page.html", code=2)
    assert "cannot write --report" in result.stderr and not result.stdout
