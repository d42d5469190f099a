"""Counters, tallies and levels, against the same figures worked out with exact fractions."""
import csv
import decimal
import json
import math
from fractions import Fraction

import pytest

from conftest import run
from engines import SEQUENTIAL, SIMULATED, assert_rolled_back, both_engines, every_engine, params

NAMES = ["hops", "money", "delay", "wild", "close", "held", "unused", "'=SUM(1,2)\""]
KINDS = ["counter", "counter", "tally", "tally", "tally", "level", "tally", "counter"]
HEADER = "name,kind,count,sum,mean,deviation,min,max,p50,p90,p99"
WINDOW = ("--warmup", 4.5, "--until", 20.3, "--every", 0.1)


def results(folder, *options, code=0):
    """The run, and the text of its two files."""
    files = folder / "results.csv", folder / "series.csv"
    result = run("results", "--results", files[0], "--series", files[1], *options, code=code)
    return result, *(path.read_text() for path in files)


def lines(result, word):
    return [line.split()[1:] for line in result.stdout.splitlines() if line.startswith(word)]


def records(result, stat, warmup=-math.inf):
    found = [(float.fromhex(time), float.fromhex(value))
             for number, time, value in lines(result, "record") if int(number) == stat]
    return [pair for pair in found if pair[0] >= warmup or KINDS[stat] == "level"]


def deviation(values):
    mean = sum(map(Fraction, values)) / len(values)
    variance = sum((Fraction(value) - mean) ** 2 for value in values) / (len(values) - 1)
    return float((decimal.Decimal(variance.numerator) / variance.denominator).sqrt())


def quantile(values, share):
    return sorted(values)[max(math.ceil(share * len(values)), 1) - 1]


def level_mean(changes, start, end):
    area = sum(Fraction(value) * (Fraction(end - start) - Fraction(max(time - start, 0)))
               for time, value in changes)
    return float(area / Fraction(end - start))


@pytest.mark.parametrize("options, start, end", [
    (WINDOW, 4.5, 20.3), (("--every", 7), 0, None), (("--every", 7, "--until", 99), 0, None),
    (("--every", 7, "--until", 20, "-p", "stop_at=9"), 0, None),
], ids=["warm-up", "drained", "drained before the end", "stopped"])
def test_results_are_exact(tmp_path, options, start, end):
    result, text, _ = results(tmp_path, *SEQUENTIAL, *options)
    rows = list(csv.DictReader(text.splitlines()))
    assert text.startswith(HEADER + "\n")
    assert [(row["name"], row["kind"]) for row in rows] == list(zip(NAMES, KINDS))
    for stat, row in enumerate(rows):
        found = records(result, stat, start)
        values = [value for _, value in found]
        got = {key: float(cell) for key, cell in list(row.items())[2:] if cell}
        wanted = {"count": len(values), "sum": math.fsum(values)}
        if row["kind"] == "level":
            wanted = {"sum": wanted["sum"],
                      "mean": level_mean(found, start, end or result.stats["end_time"])}
        elif row["kind"] == "tally" and values:
            assert len(values) > 100
            wanted.update(mean=float(sum(map(Fraction, values)) / len(values)),
                          deviation=pytest.approx(deviation(values), rel=1e-15, abs=0),
                          min=min(values), max=max(values),
                          **{f"p{q}": pytest.approx(quantile(values, q / 100), rel=0.008, abs=0)
                             for q in (50, 90, 99)})
        assert got == wanted, row["name"]


def test_the_series_has_each_value_at_each_multiple(tmp_path):
    result, _, text = results(tmp_path, *SEQUENTIAL, *WINDOW)
    header, *rows = csv.reader(text.splitlines())
    columns = [stat for stat, kind in enumerate(KINDS) if kind != "tally"]
    assert header == ["time", *(NAMES[stat] for stat in columns)]
    assert [row[0] for row in rows] == [f"{tenths / 10:g}" for tenths in range(204)]
    assert {time for time, _ in records(result, 0)} & {float(row[0]) for row in rows}
    for column, stat in enumerate(columns, 1):
        found = records(result, stat, 4.5)
        assert [float(row[column]) for row in rows] == [
            math.fsum(value for time, value in found if time <= float(row[0])) for row in rows]


def test_a_term_sees_what_came_before_the_terms(tmp_path):
    result, text, _ = results(tmp_path, *SEQUENTIAL, "--every", 5)
    rows = list(csv.DictReader(text.splitlines()))
    summaries = lines(result, "summary")
    assert summaries == summaries[:len(rows)] * 12
    assert summaries[7][1] == "12" and rows[7]["count"] == "24"
    for row, (_, count, *figures) in zip(rows[:7], summaries):
        assert count == (row["count"] or "0")
        assert [repr(float.fromhex(figure)) for figure in figures] == [
            repr(float(row[key] or "nan")) for key in ("sum", "mean", "deviation", "min", "max")]
    wild = [value for _, value in records(result, 3)]
    for percent, value in lines(result, "quantile")[:5]:
        wanted = quantile(wild, int(percent) / 100)
        assert float.fromhex(value) == pytest.approx(wanted, rel=0.008, abs=0)


@every_engine
def test_every_engine_gives_the_same_bytes(tmp_path, engine):
    reference, *files = results(tmp_path, *SEQUENTIAL, *WINDOW)
    result, *own_files = results(tmp_path, *engine, *WINDOW, "--check")
    assert (result.stdout, own_files) == (reference.stdout, files)
    assert_rolled_back(result, engine)


@pytest.mark.parametrize("options, counter", [
    (("--memory", "256K", "--swap", "64M"), "page_ins"), (("--balance", "on"), "migrations"),
    (("--sync", "conservative", "-p", "stop_at=9"), None), (("--run-twice",), "rolled_back"),
], ids=["paging", "migration", "a conservative stop", "run twice"])
def test_policies_change_nothing(tmp_path, options, counter):
    shape = (*WINDOW, *params(count=150, quiet=1), *options[2:] * (counter is None))
    reference, *files = results(tmp_path, *SEQUENTIAL, *shape)
    result, *own_files = results(tmp_path, *SIMULATED, *shape, *options)
    assert (result.stdout, own_files) == (reference.stdout, files)
    assert not counter or result.stats[counter] > 0


@both_engines
def test_results_go_on_across_a_resume(tmp_path, engine):
    _, *files = results(tmp_path, *SEQUENTIAL, *WINDOW)
    saved = ("--checkpoint", tmp_path / "saved")
    run("results", *engine, *WINDOW, "--until", 3, *saved, code=0)
    run("results", "--nodes", 2, "--until", 11, "--resume", saved[1], *saved, code=0)
    _, *resumed = results(tmp_path, *engine, "--until", 20.3, "--resume", saved[1], "--check")
    assert resumed == files


def test_a_resumed_run_may_start_a_later_warm_up(tmp_path):
    _, *files = results(tmp_path, *WINDOW)
    saved = tmp_path / "saved"
    run("results", "--until", 4, "--every", 0.1, "--checkpoint", saved, code=0)
    assert list(results(tmp_path, *WINDOW, "--resume", saved)[1:]) == files
    for options, cause in ((("--warmup", 2), "its run had another"),
                           (("--every", 1, "--series", tmp_path / "new"), "another period")):
        assert cause in run("results", "--resume", saved, *options, code=2).stderr
    run("results", "--until", 4, "--checkpoint", saved, code=0)
    assert "holds no series" in run("results", "--resume", saved, "--series", tmp_path / "new",
                                    code=2).stderr


def test_memory_does_not_grow_with_the_records(tmp_path):
    result, text, _ = results(tmp_path, *params(quiet=1, last=10000), "--every", 100,
                              "--memory", "512K", "--swap", 0)
    assert int(next(csv.DictReader(text.splitlines()))["count"]) > 200000


def test_json_holds_the_same(tmp_path):
    _, text, _ = results(tmp_path, *WINDOW)
    run("results", *WINDOW[:4], "--results", tmp_path / "results.JSON", code=0)
    rows = [{key: cell.lstrip("'") if key in ("name", "kind") else float(cell) if cell else None
             for key, cell in row.items()} for row in csv.DictReader(text.splitlines())]
    assert json.loads((tmp_path / "results.JSON").read_text()) == rows


MISUSE = {
    "nan": 'tw_record of NaN in the tally "delay"',
    "infinite": 'tw_record of an infinite value in the tally "delay"',
    "unknown": "tw_record of the unknown statistic 9",
    "unset": "tw_record of the unknown statistic 0",
    "late": "tw_tally may be called only from tw_setup",
    "early": "tw_summary_of may be called only from a term section at the end of the run",
    "destroyed": "tw_summary_of may be called only from a term section at the end of the run",
    "query": "a query section may not call tw_record",
    "level": 'tw_quantile of the level "held": only a tally has quantiles',
    "share": 'tw_quantile of "delay" at 50: q must be from 0 to 1',
    "twice": 'tw_level("delay"): a tally has that name already',
    "nameless": 'tw_counter(""): a name must have from 1 to 63 bytes',
}


@pytest.mark.parametrize("case", MISUSE)
def test_misuse_is_a_committed_error(case):
    result = run("results", *params(case=case), *["-DORACLE"] * (case == "query"), *SIMULATED,
                 "--check", code=1)
    assert MISUSE[case] in result.stderr and "reference agrees" in result.stderr
    assert "results.c:" in result.stderr


@pytest.mark.parametrize("options, cause", [
    (("--series", "s.csv"), "--series needs --every"),
    (("--every", 1), "--every needs --series"),
    (("--series", "s.csv", "--every", "inf"), "--every takes"),
    (("--series", "s.csv", "--every", 1e-9, "--until", 10), "over 10000000 rows"),
    (("--warmup", -1), "--warmup takes"),
    (("--results", "r.csv", "--series", "r.csv", "--every", 1), "another option writes that file"),
    (("--reseed", 2), "--reseed needs --resume"),
    (("--replications", 2), "for `warpcube sweep`"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_bad_usage(tmp_path, options, cause):
    assert cause in run("results", *options, cwd=tmp_path, code=2).stderr
    assert not list(tmp_path.iterdir())


def test_a_model_with_no_results_gets_a_warning(tmp_path):
    result = run("ping", "--results", tmp_path / "results.csv", code=0)
    assert "the model has no results" in result.stderr
    assert (tmp_path / "results.csv").read_text() == HEADER + "\n"
