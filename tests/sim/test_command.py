"""warpcube run: its options, and what it makes of a run's reports."""
import csv
import json
import os

import pytest

from conftest import MODELS, run, run_words, warpcube

FOUR_LINES = "actor[0] 1\nactor[1] 2\nactor[2] 3\nactor[3] 4\n"


def test_help_and_version():
    assert "--object-stats FILE" in warpcube("run", "--help").stdout
    assert warpcube("--version").stdout.startswith("warpcube ")
    bare = warpcube()
    assert (bare.code, bare.stdout) == (2, "") and "Usage" in bare.stderr


@pytest.mark.parametrize("words, cause", [
    ("walk", 'no command "walk"'),
    ("run", "name a MODEL"),
    ("run nothing", "ping"),
    ("run nothing.c", "No such file"),
    ("run ping nothing.txt", "nothing.txt: No such file"),
    ("run ping --node 2", "no option --node;"),
    ("run ping --nodes", "--nodes needs a value"),
    ("run ping --nodes 0", "from 1 up"),
    ("run ping --nodes=4x", '"4x"'),
    ("run ping --nodes 65", "at most 64"),
    ("run ping --nodes 256 --on native", "at most 255"),
    ("run ping --nodes 4097 --on simulated", "at most 4096"),
    ("run ping --on cloud", "native|simulated"),
    ("run ping --until nan", "--until takes"),
    ("run ping --until 1,5", '"1,5"'),
    ("run ping --seed -1", "--seed takes"),
    ("run ping --seed 18446744073709551616", "--seed takes"),
    ("run ping --memory 64", "at least 256K"),
    ("run ping --memory 3G", "at most 2048M"),
    ("run ping --memory 4Q", "a size such as"),
    ("run ping --swap -1M", "a size such as"),
    ("run ping --event-timeout 0", "above 0"),
    ("run ping --window -1", "above 0"),
    ("run ping -p size", "KEY=VALUE"),
    ("run ping --check=yes", "no value"),
    ("run ping --stats --check", "a path"),
    ("run ping --stats missing/stats.json", "cannot write --stats"),
    ("run ping --object-stats .", "Is a directory"),
    ("run ping --stats one --object-stats ./one", "another option writes"),
    ("run ping " + " ".join(f"-p k{i}=1" for i in range(65)), "at most 64 parameters"),
], ids=lambda value: value[:40])
def test_bad_usage_names_its_cause_and_leaves_nothing(words, cause, tmp_path):
    result = warpcube(*words.split(), cwd=tmp_path)
    assert (result.code, result.stdout) == (2, "")
    assert cause in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("words, said", [
    ("model.cpp", "model.cpp is C++, but models are written in C"),
    ("model.txt", "model.txt is not a C file"),
    ("libhelp.a", "give the .c files, or their folder, as the model"),
    ("model.c --source libhelp.a", "libhelp.a is an archive of compiled code"),
    ("model.c --source help.o", "help.o is compiled code"),
    ("model.c --source model.cpp", "model.cpp was compiled as C, not C++"),
    ("model.c help.c", "help.c is an INPUT for the model to read, and was not compiled")])
def test_a_file_in_the_wrong_role_is_explained(tmp_path, words, said):
    for name, content in {
            "model.c": b"void help(void);\nvoid tw_setup(void) { help(); }\n",
            "help.c": b"void help(void) {}\n", "model.cpp": b"class A {};\n", "model.txt": b"",
            "libhelp.a": b"!<arch>\n/  \0\1", "help.o": b"\x7fELF\2\1\0"}.items():
        (tmp_path / name).write_bytes(content)
    assert said in run(*words.split(), cwd=tmp_path, code=2).stderr.splitlines()[-1]


@pytest.mark.parametrize("on", ["native", "simulated", "qemu"])
def test_a_checked_run(on, tmp_path):
    result = run("command", "--on", on, "--nodes=3", "--check", "-p", "file=log", cwd=tmp_path,
                 code=0)
    assert result.stdout == FOUR_LINES
    assert "reference agrees" in result.stderr and "\r" not in result.stderr
    assert (tmp_path / "log").read_text() == FOUR_LINES.replace(" ", " at ")
    stats = result.stats
    assert (stats["events"], stats["messages"], stats["end_time"]) == (4, 4, 4)
    assert len(stats["nodes"]) == 3 and sum(node["events"] for node in stats["nodes"]) == 4


@pytest.mark.parametrize("words, stop, reason, end_time", [
    ([], "drained", "no event left", 4),
    (["--until", 2.5], "until", "end time", 2),
    (["-p", "stop=1", "-pstop=3"], "stopped", "tw_stop", 3),
])
def test_the_summary_says_why_the_run_stopped(words, stop, reason, end_time):
    result = run("command", *words, code=0)
    assert (result.stats["stop"], result.stats["end_time"]) == (stop, end_time)
    assert reason in result.stderr.splitlines()[-1]


def test_sequential_is_one_node():
    result = run("command", "--sync", "sequential", "--nodes", 9999, code=0)
    assert result.stdout == FOUR_LINES and len(result.stats["nodes"]) == 1


def test_only_an_unasked_parameter_gets_a_warning():
    result = run("command", "-p", "lsat=2", "-p", "grumble=4", code=0)
    assert result.stderr.splitlines()[:2] == [
        "grumble", 'warpcube: warning: the model never asked for the parameter "lsat"']
    assert result.stderr.count("warning") == 1


def test_a_failure_names_object_time_cause_and_line():
    source = (MODELS / "command.c").read_text()
    line = source[:source.index("FAILS HERE")].count("\n") + 1
    result = run("command", "-p", "fail=3", "--check", code=1)
    assert result.stdout.startswith("actor[0] 1\nactor[1] 2\n")
    assert "actor[2] failed at time 3: gave up" in result.stderr
    assert f"command.c:{line}" in result.stderr and "reference agrees" in result.stderr
    assert result.stats["stop"] == "error"


def test_a_write_to_a_global_names_the_variable():
    assert "the variable is tally" in run("command", "-p", "global=2", code=1).stderr


def test_inputs_go_by_base_name_and_are_never_overwritten(tmp_path):
    (tmp_path / "a b").mkdir()
    first, twin = tmp_path / "a b" / "in.txt", tmp_path / "in.txt"
    first.write_text("one\n")
    twin.write_text("")
    assert run("command", first, "-p", "last=0", code=0).stdout == "in.txt: one\n"
    assert run("command", twin, code=2).stderr == "warpcube: in.txt is empty\n"
    assert "share a base name" in run("command", first, twin, code=2).stderr
    assert "the run reads" in run("command", first, "--stats", first, code=2).stderr
    assert first.read_text() == "one\n"


def test_a_bundled_sample_is_found_unless_the_user_has_one(tmp_path):
    words = ("command", "r-pentomino.rle", "-p", "last=0")
    assert "mine" not in run(*words, cwd=tmp_path, code=0).stdout
    (tmp_path / "r-pentomino.rle").write_text("mine\n")
    assert run(*words, cwd=tmp_path, code=0).stdout == "r-pentomino.rle: mine\n"


def test_the_output_folder_is_made_and_a_file_is_emptied_first(tmp_path):
    folder = tmp_path / "new" / "out"
    for last in (4, 1):
        run("command", "--output", folder, "-p", "file=sub/log", "-p", f"last={last}", code=0)
    assert (folder / "sub" / "log").read_text() == "actor[0] at 1\n"


@pytest.mark.parametrize("name", ["../kept", "sub/../../kept", "{}/kept", "link", "up/kept"])
def test_no_file_name_leads_out_of_the_output_folder(name, tmp_path):
    (tmp_path / "kept").write_text("kept")
    folder = tmp_path / "out"
    folder.mkdir()
    (folder / "link").symlink_to("../kept")
    (folder / "up").symlink_to("..")
    name = name.format(tmp_path)
    result = run("command", "--output", folder, "-p", f"file={name}")
    assert result.code in (1, 3) and name in result.stderr
    assert (tmp_path / "kept").read_text() == "kept"


@pytest.mark.parametrize("name, field", [
    ("a\tb\nc\\", r"a\tb\nc\\"), ('"quote', r'\"quote'), ("=1+1", r"\=1+1"), ("-1", "-1")])
def test_object_stats_are_sorted_and_one_field_each(name, field, tmp_path):
    table = tmp_path / "objects.tsv"
    run("command", "--object-stats", table, "-p", "last=13", "-p", f"name={name}", code=0)
    with table.open(newline="") as lines:
        assert list(csv.reader(lines, delimiter="\t")) == [
            ["object", "events", "messages"], [field, "0", "0"], ["actor[0]", "2", "2"],
            *([f"actor[{i}]", "1", "1"] for i in range(1, 12))]


def test_stats_on_standard_output_follow_the_model(tmp_path):
    with (tmp_path / "all").open("w+") as both:
        assert warpcube(*run_words("command", "--stats", "/dev/stdout"), stdout=both).code == 0
        both.seek(0)
        assert both.read(len(FOUR_LINES)) == FOUR_LINES
        assert json.loads(both.read())["events"] == 4


def test_a_full_disk_is_an_error():
    with open("/dev/full", "w") as full:
        result = run("command", "-p", "last=1e9", stdout=full, code=3)
    assert os.strerror(28) in result.stderr and result.stats["stop"] == "error"
    assert os.strerror(28) in run("command", "--object-stats", "/dev/full", code=3).stderr
