"""hospital and epidemic, each checked against theory."""
import csv
import math

import pytest

from conftest import ROOT, run
from engines import SEQUENTIAL, SIMULATED, params

CHAIN = "# a path\nfrom,to\n" + "".join(f"{a} {a + 1}\n" for a in range(99))


def results_of(folder, model, *options):
    result = run(model, *options, "--results", folder / "results.csv", code=0)
    with open(folder / "results.csv") as file:
        return result, {row["name"]: row for row in csv.DictReader(file)}


@pytest.mark.parametrize("model, options", [("hospital", params(wards=3)),
                                            ("epidemic", params(people=3000))])
def test_a_short_model_that_rolls_back_to_the_same_results(tmp_path, model, options):
    result = run(model, *options, *SIMULATED, "--until", 400, "--series", tmp_path / "series.csv",
                 "--every", 1, "--check", code=0)
    assert result.stats["rolled_back"] > 0 and "reference agrees" in result.stderr
    assert (ROOT / "apps" / f"{model}.c").read_text().count("\n") < 100


def test_the_hospital_keeps_littles_law(tmp_path):
    result, rows = results_of(tmp_path, "hospital", *SEQUENTIAL, *params(wards=4))
    end = result.stats["end_time"]
    waits = [rows[f"{name}.wait"] for name in ("urgent", "serious", "minor")]
    left = sum(float(rows[f"{name}.left"]["sum"]) for name in ("urgent", "serious", "minor"))
    patients = sum(int(row["count"]) for row in waits)
    assert result.stats["stop"] == "drained" and patients == pytest.approx(10000, rel=0.04)
    assert sum(float(row["sum"]) for row in waits) == pytest.approx(
        float(rows["doctors.queue"]["mean"]) * end, rel=1e-3)
    assert left == float(rows["doctors.gave_up"]["sum"]) > 0 == float(rows["urgent.left"]["sum"])
    assert float(rows["doctors.busy"]["mean"]) * end == pytest.approx(20 * (patients - left),
                                                                      rel=0.03)
    assert [float(row["mean"]) for row in waits] == sorted(float(row["mean"]) for row in waits)
    assert result.stdout.splitlines()[1].startswith(f"urgent,{waits[0]['count']},")


def test_an_epidemic_in_a_full_graph_infects_the_share_that_theory_gives(tmp_path):
    """The final-size equation of an SIR epidemic, with 20 of 400 people ill at the start."""
    edges = tmp_path / "pairs.txt"
    edges.write_text("".join(f"{a} {b}\n" for a in range(400) for b in range(a)))
    beta, days = 0.001, 7
    transmitted = 1 - (1 + beta * days / 4) ** -4
    share = 1.0
    for _ in range(100):
        share = 1 - 0.95 * math.exp(-399 * transmitted * share)
    _, rows = results_of(tmp_path, "epidemic", edges, *params(beta=beta, isolate=0))
    assert float(rows["recovered"]["sum"]) == pytest.approx(400 * share, rel=0.06)
    assert float(rows["susceptible"]["sum"]) + float(rows["recovered"]["sum"]) == 400
    assert rows["infectious"]["sum"] == "0"


SAVED = {
    "crlf and a mark": CHAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "cr": CHAIN.replace("\n", "\r").encode(),
    "utf-16": CHAIN.encode("utf-16"),
    "weights": CHAIN.replace(" ", ", ").replace("\n", ",0.5\n\n").encode(),
    "quoted": "".join(f'"{a}";"{a + 1}"\n;\n' for a in range(99)).encode(),
    "a mark before an edge": CHAIN.split("to\n")[1].rstrip().encode("utf-8-sig"),
}


@pytest.mark.parametrize("form", SAVED)
def test_edges_as_people_save_them(tmp_path, form):
    (tmp_path / "edges").write_bytes(SAVED[form])
    assert run("epidemic", tmp_path / "edges", *params(beta=1e6, isolate=0), code=0).stdout == (
        "100 of 100 were infected\n")


@pytest.mark.parametrize("text, cause", [
    ("", "edges has no edge"), ("1 2\n3\n", '"3" is not an edge'), ("1 2\nx y", '"x y" is not'),
    ("1 2e3\n", '"1 2e3" is not'),
    ("1 -2\n", '"1 -2" is not'), ("1 4294967298\n", "two numbers below 100000000")])
def test_a_bad_edge_list_is_refused(tmp_path, text, cause):
    (tmp_path / "edges").write_text(text)
    assert cause in run("epidemic", tmp_path / "edges", code=2).stderr
