"""warpcube sweep, and --reseed."""
import csv
import json
import os
import re
import signal
import statistics
import subprocess

import pytest

from conftest import BUILD, MODELS, TIMEOUT, WARPCUBE, run, warpcube
from processes import children_of, is_alive, wait_for

MODEL = MODELS / "replications.c"


def sweep(*words, code=0, **options):
    result = warpcube("sweep", *words, **options)
    assert result.code == code, result.stderr
    return result


def table(text, name=None):
    return [row for row in csv.DictReader(text.splitlines()) if name in (None, row["name"])]


# The two-sided 95% points of Student's t, to the four digits of the usual tables.
@pytest.mark.parametrize("replications, t", [(2, 12.706), (3, 4.303), (4, 3.182), (11, 2.228),
                                             (30, 2.045)])
def test_the_interval_is_that_of_the_runs_own_rows(tmp_path, replications, t):
    result = sweep(MODEL, "--replications", replications, "--results", tmp_path / "runs.csv")
    for name, column in ("value", "mean"), ("'@total", "sum"):
        values = [float(row[column]) for row in table((tmp_path / "runs.csv").read_text(), name)]
        [row] = table(result.stdout, name)
        assert int(row["replications"]) == len(set(values)) == replications
        assert float(row["mean"]) == pytest.approx(statistics.mean(values))
        assert float(row["half_width"]) == pytest.approx(
            t * statistics.stdev(values) / replications ** 0.5, rel=3e-4)


def test_every_combination_runs_with_the_same_seeds(tmp_path):
    words = (MODEL, "-p", "shift=-1,2.5", "-p", "label==A1, b\\,c", "--replications", 2,
             "--seed", 7, "--results", tmp_path / "runs.csv")
    result = sweep(*words, "--jobs", 3, "--output", tmp_path / "out")
    runs = (tmp_path / "runs.csv").read_text()
    assert result.stdout.startswith("shift,label,name,replications,mean,half_width\n")
    assert runs.startswith("shift,label,seed,name,kind,count,sum,mean,")
    assert [(row["shift"], row["label"], row["seed"]) for row in table(runs, "value")] == [
        (shift, label, seed) for shift in ("-1", "2.5") for label in ("'=A1", "b,c")
        for seed in "78"]
    assert [list(row.values())[3:] for row in table(result.stdout, "created")] == [
        ["0", "", ""]] * 4

    alone = run("replications", "-p", "shift=2.5", "--seed", 8, "-o", tmp_path, code=0)
    assert float(alone.stdout.split()[1]) == float(table(runs, "value")[-1]["mean"])
    assert (tmp_path / "out" / "run-8" / "stdout.txt").read_text() == alone.stdout
    assert (tmp_path / "out" / "run-8" / "log.txt").read_text() == "b,c\n"

    (tmp_path / "empty").mkdir()
    again = sweep(*words, "--jobs", 1, "--on", "simulated", "--nodes", 3, cwd=tmp_path / "empty")
    assert (again.stdout, (tmp_path / "runs.csv").read_text()) == (result.stdout, runs)
    assert not list((tmp_path / "empty").iterdir())


def test_the_runs_rows_as_json(tmp_path):
    sweep(MODEL, "-p", 'label=",x', "--replications", 1, "--results", tmp_path / "runs.json")
    rows = json.loads((tmp_path / "runs.json").read_text())
    assert [(row["parameters"], row["seed"], row["count"]) for row in rows
            if row["name"] == "@total"] == [({"label": '"'}, 1, 50), ({"label": "x"}, 1, 50)]


def test_a_failed_run_is_named_and_the_others_go_on(tmp_path):
    result = sweep(MODEL, "-p", "failing=0.4", "-p", "label=it's $HOME", "-p", "misspelt=1", code=1)
    commands = re.findall(r"with exit code 1; to repeat it: (warpcube run .*)", result.stderr)
    assert 0 < len(commands) < 10 and result.stderr.count("this run was unlucky") == len(commands)
    assert table(result.stdout, "value")[0]["replications"] == str(10 - len(commands))
    assert result.stderr.count('never asked for the parameter "misspelt"') == 1
    repeated = subprocess.run(commands[0], shell=True, capture_output=True, text=True, cwd=tmp_path,
                              env={**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}"},
                              timeout=TIMEOUT)
    assert repeated.returncode == 1 and "this run was unlucky" in repeated.stderr


@pytest.mark.parametrize("ending", ["ctrl-c", "terminate", "kill"])
def test_an_interrupt_keeps_the_finished_runs(tmp_path, ending):
    runs = tmp_path / "runs.csv"
    with subprocess.Popen(
            [WARPCUBE, "sweep", MODEL, "-p", "draws=5,1e15,6", "--replications", "2", "--jobs", "3",
             "--results", runs, "--report", tmp_path / "page.html", "--progress", "0.1"],
            stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
            start_new_session=True) as process:
        try:
            while "4 of 6 runs" not in (line := process.stderr.readline()):
                assert line
            launchers = children_of(process.pid)
            wait_for(lambda: all(map(children_of, launchers)))
            family = [*launchers, *(node for each in launchers for node in children_of(each))]
            if ending == "ctrl-c":
                os.killpg(process.pid, signal.SIGINT)
            else:
                getattr(process, ending)()
            stdout, stderr = process.communicate(timeout=TIMEOUT)
        finally:
            process.kill()
    kept = ["5"] if ending == "kill" else ["5", "6"]
    assert [row["draws"] for row in table(stdout, "value")] == kept
    assert [row["draws"] for row in table(runs.read_text(), "value")] == sorted(kept * 2)
    if ending == "kill":
        wait_for(lambda: not any(map(is_alive, family)))
    else:
        assert process.returncode == 130 and "interrupted: 4 of 6 runs finished, 0 failed" in stderr
        assert "Only 4 of the 6 runs" in (tmp_path / "page.html").read_text()
    assert len(family) == 4 and not any(map(is_alive, family))


def test_a_wall_limit_is_for_the_whole_sweep():
    result = sweep(MODEL, "-p", "draws=1e15", "--wall-limit", 0.3, code=130)
    assert "reached --wall-limit: 0 of 10 runs finished" in result.stderr


def test_replications_share_a_warm_up(tmp_path):
    saved, runs = tmp_path / "saved", tmp_path / "runs.csv"
    run("replications", "-p", "birth=30", "--seed", 9, "--until", 20, "--checkpoint", saved,
        "-o", tmp_path / "first", code=0)
    sweep("--resume", saved, "--until", 40, "--replications", 4, "--results", runs)
    means = {name: [row["mean"] for row in table(runs.read_text(), name)]
             for name in ("setup", "value", "created")}
    assert [len(set(each)) for each in means.values()] == [1, 4, 4]

    for model in (), (MODEL, "-p", "birth=30"):
        alone = warpcube("run", *model, "--resume", saved, "--reseed", 3, "--until", 40, "--on",
                         "simulated", "--check", "-o", tmp_path / "first")
        assert alone.code == 0 and float(alone.stdout.split()[1]) == float(means["value"][2])


@pytest.mark.parametrize("words, cause", [
    ((), "name a MODEL"),
    (("missing.c",), "missing.c"),
    ((MODEL, "-p", "shift=1,,2"), "an empty value"),
    ((MODEL, "-p", "shift=1,2,1"), "lists 1 twice"),
    ((MODEL, "--replications", 0), "--replications takes"),
    ((MODEL, "--replications", 10**8), "at most 10000000 runs"),
    ((MODEL, "--stats", "stats.json"), "--stats is for a single run"),
    ((MODEL, "--results", "/nowhere/runs.csv"), "cannot write --results"),
    ((MODEL, "/dev/null"), "must be a regular file"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_bad_usage_runs_nothing(tmp_path, words, cause):
    result = sweep(*words, cwd=tmp_path, code=2)
    assert result.stderr.count(cause) == 1 and not result.stdout


def test_the_intervals_cover_the_true_mean_about_95_times_in_100():
    """Each of the model's 400 tallies is an independent experiment whose true mean is 0."""
    rows = [row for row in table(sweep(MODEL, "-p", "copies=400", "--replications", 5).stdout)
            if row["name"].startswith("copy")]
    covered = sum(abs(float(row["mean"])) <= float(row["half_width"]) for row in rows)
    assert len(rows) == 400 and 0.92 <= covered / 400 <= 0.98
