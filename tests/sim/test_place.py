"""warpcube place, and the files of --place."""
import subprocess

import pytest

from conftest import BUILD, MODELS, run, warpcube

needs_metis = pytest.mark.skipif("WITH_METIS" not in (BUILD / "metis-choice").read_text(),
                                 reason="built without METIS")
UNTIL = ("--until", 9)
ROWS = [("object", "node"), ("m", "0"), ("m[3]", "1"), ("m[17]", "1"), ("m[39]", "1")]


@pytest.fixture
def file(tmp_path):
    return tmp_path / "placed"


def place(*words, code=0):
    result = warpcube("place", MODELS / "clusters.c", *words)
    assert (result.code, result.stdout) == (code, ""), result.stderr
    return result


def objects_on_nodes(file, *words):
    result = run("clusters", *UNTIL, "--place", file, "--balance=off", *words, code=0)
    return [node["objects"] for node in result.stats["nodes"]]


@needs_metis
@pytest.mark.parametrize("on, nodes", [("native", 2), ("simulated", 3), ("qemu", 2)])
def test_each_ring_gets_a_node_and_the_output_stays(file, on, nodes):
    words = ("-p", f"rings={nodes}", "--nodes", nodes, "--on", on)
    assert " 0% of their messages cross" in place(*words, "--until", 999, "-o", file).stderr
    assert file.read_text().splitlines()[0] == "object\tnode"
    plain = run("clusters", *words, *UNTIL, "--balance=off", code=0)
    placed = run("clusters", *words, *UNTIL, "--place", file, "--check", "--balance=off", code=0)
    assert placed.raw == plain.raw
    assert placed.stats["remote_messages"] == 0 < plain.stats["remote_messages"]
    assert [node["objects"] for node in placed.stats["nodes"]] == [20] * nodes


@needs_metis
def test_the_work_of_spawned_objects_counts_for_their_creator(file):
    place("-p", "spawner=1", "--until", 200, "-o", file)
    nodes = dict(row.split("\t") for row in file.read_text().splitlines())
    assert list(nodes.values()).count(nodes["spawner"]) == 1


@needs_metis
def test_an_endless_model_is_cut_off(file):
    assert "from 1000000 events" in place("-o", file).stderr


@needs_metis
@pytest.mark.parametrize("nodes", [1, 2, 51, 100])
def test_every_name_that_is_written_is_read_back(file, nodes):
    words = ("-p", "awkward=1", "--nodes", nodes, "--on", "simulated")
    place(*words, *UNTIL, "-o", file)
    written = [int(row.rpartition("\t")[2]) for row in file.read_text().splitlines()[1:]]
    assert len(written) == 52
    assert objects_on_nodes(file, *words) == [written.count(node) for node in range(nodes)]


@needs_metis
def test_a_failed_run_or_bad_usage_keeps_the_file(file):
    file.write_text("kept")
    assert "from 1 to 100" in place("-p", "rings=0", "-o", file, code=2).stderr
    assert "the run reads that file" in place(file, "-o", file, code=2).stderr
    assert "writes only -o FILE" in place("--check", "-o", file, code=2).stderr
    assert "with -o FILE" in place(code=2).stderr
    assert warpcube("place", MODELS / "command.c", "-p", "fail=3", "-o", file).code == 1
    assert file.read_text() == "kept"


def table(separator="\t", end="\n", rows=ROWS):
    return "".join(separator.join(row) + end for row in rows)


SAVED_AS = {
    "plain": table().encode(),
    "no header, no last line end": table(rows=ROWS[1:]).strip().encode(),
    "windows": table(end="\r\n").encode("utf-8-sig"),
    "old mac": table(end="\r").encode(),
    "unicode text": table(end="\r\n").encode("utf-16"),
    "blanks and comments": ("\n# by me\n" + table(" \t ", " \n \t\n")).encode(),
    "spaces": table("   ").encode(),
    "one row with spaces": table().replace("m[3]\t", "m[3] ").encode(),
    "no-break spaces": table("\xa0\t").encode(),
    "csv": table(",", ",,\r\n").encode() + b",,,\r\n",
    "european csv": ("sep=;\n" + table(";").replace(";1", ";1,00")).encode(),
    "exponents": table().replace("\t1", "\t1E+00").encode(),
    "quoted": table(",", rows=[[f'"{cell}"' for cell in row] for row in ROWS]).encode(),
    "other columns": table(rows=[("", node.title(), name.replace("object", "OBJECT"), "note")
                                 for name, node in ROWS]).encode(),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_reads_the_same_however_it_was_saved(file, form):
    file.write_bytes(SAVED_AS[form])
    assert objects_on_nodes(file) == [37, 3]


@pytest.mark.parametrize("row, said", [
    ("nobody\t1", 'there is no object "nobody"'), ("m[40]\t1", 'there is no object "m[40]"'),
    ("m[3]", "expected an object and its node"), ("m[3]\t1\t2", "expected an object and its"),
    ("m[3]\tone", "a node is a whole number"), ("m[3]\t-1", "a node is a whole number"),
    ("m[3]\t0.5", "a node is a whole number"), ("m[3]\t65536", "a node is a whole number"),
    ("\t1", "an object's name takes"), ("m" * 32 + "\t1", "an object's name takes 1 to 31"),
    ('"m[3]\t1', "a quote is not closed"), ("m\0\t1", "this is not text")])
def test_a_bad_line_is_named(file, row, said):
    file.write_text(f"object\tnode\n\n{row}\nm[0]\t1\n")
    result = run("clusters", *UNTIL, "--place", file, code=2)
    assert f"{file}:3: {said}" in result.stderr and not result.raw


def test_it_overrides_tw_place_and_takes_nodes_modulo_their_count(file):
    file.write_text("m[5]\t4\n")
    assert objects_on_nodes(file, "-p", "placed=1") == [1, 39]
    assert "modulo" in run("clusters", *UNTIL, "--place", file, code=0).stderr


def test_a_resumed_run_may_be_placed(file, tmp_path):
    file.write_text(table())
    run("clusters", "--until", 3, "--checkpoint", tmp_path / "saved", code=0)
    assert objects_on_nodes(file, "--resume", tmp_path / "saved") == [37, 3]


def test_no_option_overwrites_the_file(file):
    file.write_text(table())
    run("clusters", *UNTIL, "--place", file, "--stats", file, code=2)
    assert file.read_text() == table()


@pytest.mark.skipif(not (BUILD / "share/warpcube-mpi").exists(), reason="built without MPI")
def test_a_cluster_needs_no_metis():
    needed = subprocess.check_output(["readelf", "-d", BUILD / "share/warpcube-mpi"], text=True)
    assert "libmpi" in needed and "metis" not in needed
