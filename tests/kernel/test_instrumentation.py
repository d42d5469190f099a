"""The event log, --run-twice and --critical-path."""
import pytest

from conftest import ROOT, run

SAMPLE = ROOT / "tests" / "samples" / "diary-1.tsv"
SEQUENTIAL = ["--sync", "sequential"]
SIMULATED = ["--on", "simulated", "--nodes", 4, "--chaos", 1]
RANDOM = ["random", *(f"-p{word}" for word in (
    "small=9 medium=3 large=3 loners=3 hops=1500 zero_delays=20 notes=2 empty=1 draw=1 "
    "scribble=2 churn=3 gamble=1").split())]
SOUND = [RANDOM, ["queries"], ["processes"], ["lifetimes"], ["lifetimes", "-p", "lives=200"]]


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log.tsv"


def rows(log):
    return [line.split("\t") for line in log.read_text().splitlines() if line[0] != "#"][1:]


def test_the_log_holds_what_each_event_received_and_sent(log):
    run("instrumented", "-p", "case=meeting", *SEQUENTIAL, "--event-log", log, "--until", 3, code=0)
    table = [" ".join(row[:8] + row[9:]) for row in rows(log)]
    assert table[:2] == ["1 0 cell[0] received (nobody) setup 0 4 00000000",
                         "1 0 cell[0] sent cell[1] 2 0 4 00000000"]
    assert table[22:29] == [f"3 0 cell[0] received cell[{i}] 2 0 4 0{i}000000" for i in range(1, 8)]
    assert len(table) == 36 and log.read_text().endswith("# end 3\n")


@pytest.mark.parametrize("model", SOUND)
def test_a_parallel_run_agrees_with_the_log(log, model):
    plain = run(*model, *SEQUENTIAL, "--event-log", log, code=0)
    checked = run(*model, *SIMULATED, "--check-log", log, "--check", code=0)
    assert f"all {len(rows(log))} rows agree\n" in checked.stderr and checked.raw == plain.raw
    assert sum(row[3] == "received" for row in rows(log)) >= plain.stats["messages"] > 0
    assert checked.stats["rolled_back"] or model is not RANDOM


@pytest.mark.parametrize("cube", [["--nodes", 3], ["--on", "qemu"]])
def test_the_stored_sample_still_agrees(cube):
    result = run("diary", "--until", 15, *cube, "--check-log", SAMPLE, code=0)
    assert f"all {len(rows(SAMPLE))} rows agree" in result.stderr


@pytest.mark.parametrize("logged, checked, side", [("apart", "changed", "run"),
                                                   ("changed", "apart", "log")])
def test_the_first_divergence_is_named(log, logged, checked, side):
    run("instrumented", "-p", f"case={logged}", *SEQUENTIAL, "--event-log", log, code=0)
    stderr = run("instrumented", "-p", f"case={checked}", *SIMULATED, "--check-log", log,
                 code=1).stderr
    assert ": cell[3] at time 7\n" in stderr
    assert (f"{side}: at time 7 step 0, cell[3] sent to cell[5], for time 9: selector 0, "
            "4 bytes (ad0b0000)") in stderr


def test_a_divergence_stops_an_endless_run(log):
    run("diary", *SEQUENTIAL, "--until", 5, "--event-log", log, code=0)
    assert "diverges" in run("diary", "--seed", 2, "--check-log", log, code=1).stderr


def test_limits_are_kept_in_the_log(log):
    run("instrumented", *SEQUENTIAL, "--event-log", log, "--log-object", "cell[5]", "--log-object",
        "cell[1]", "--log-from", 4, "--log-until", 12, code=0)
    assert {(row[0], row[2]) for row in rows(log)} == {
        (str(time), f"cell[{i}]") for time in range(4, 13) for i in (1, 5)}
    changed = ["instrumented", "-p", "case=changed", "--check-log", log]
    assert ": cell[5] at time 9\n" in run(*changed, code=1).stderr
    assert "all 20 rows" in run(*changed, "--log-until", 8, "--log-object", "cell", code=0).stderr
    assert "no message" in run(*changed, "--log-object", "cel", code=0).stderr
    assert "need --event-log" in run("instrumented", "--log-from", 1, code=2).stderr


def test_either_may_end_sooner_only_if_it_was_told_to(log):
    run("instrumented", *SEQUENTIAL, "--event-log", log, "--until", 10, code=0)
    assert "but the log ends at time 10" in run("instrumented", "--check-log", log, code=0).stderr
    assert "all 80 rows" in run("instrumented", "--check-log", log, "--until", 5, code=0).stderr
    *lines, last, end = log.read_text().splitlines(keepends=True)
    for text, side in (([*lines, end], "log"), ([*lines, last, last, end], "run")):
        log.write_text("".join(text))
        result = run("instrumented", "--check-log", log, "--until", 10, code=1)
        assert f"{side}: no more messages" in result.stderr


@pytest.mark.parametrize("encoding, ending", [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"),
                                              ("utf-8", "\r"), ("utf-8", " \n\n")])
def test_a_log_may_have_been_through_an_editor(log, encoding, ending):
    text = SAMPLE.read_text().replace("time\tstep", "Time\tStep")
    log.write_bytes(text.replace("\n", ending).encode(encoding))
    result = run("diary", "--until", 15, "--check-log", log, code=0)
    assert f"all {len(rows(SAMPLE))} rows agree" in result.stderr


def test_a_bad_log_is_refused_with_its_line(log):
    good = SAMPLE.read_text()
    for text, cause in [("", ":1: it is not an event log"), ("x" * 9999, ":1: it is not an"),
                        (good.replace("log 1", "log 2"), ":1: this release cannot read"),
                        (good.replace("peer\t", ""), ":2: expected a limit"),
                        (good.replace("\tsent", "", 1), ":3: this is not a row"),
                        (good[:good.index("# end")], "cut short"),
                        (good[:good.index("# end") - 3], "cut short")]:
        log.write_text(text)
        assert cause in run("diary", "--until", 15, "--check-log", log, code=2).stderr
    assert "reads that file" in run("diary", "--check-log", log, "--event-log", log, code=2).stderr


@pytest.mark.parametrize("case, cube, what", [
    ("stack", SEQUENTIAL, "what it prints"), ("kept", SIMULATED, "what it sends"),
    ("heap", ["--nodes", 2], "the state that it leaves"), ("crash", SIMULATED, "whether it fails"),
    ("pages", SEQUENTIAL, "the state that it leaves"), ("kept", ["--on", "qemu"], "what it sends")])
def test_a_second_run_names_the_event(case, cube, what):
    result = run("instrumented", "-p", f"case={case}", *cube, "--run-twice", code=1)
    assert f"cell[3] failed at time 7: two runs of this event differ in {what}" in result.stderr


@pytest.mark.parametrize("model, cube", [
    *((model, SIMULATED) for model in SOUND), (RANDOM, [*SEQUENTIAL, "--memory", "300K"]),
    (["diary", "--until", 30], SEQUENTIAL), (["diary", "--until", 30], ["--on", "qemu"])])
def test_a_sound_model_runs_twice_and_commits_once(model, cube):
    assert "reference agrees" in run(*model, *cube, "--run-twice", "--check", code=0).stderr


def test_a_paused_stack_is_no_part_of_the_state_beside_a_message_in_view():
    """These processes wait with a message in their slot, which moves the stack within the state."""
    gossip = ("gossip", "--seed", 580, "--until", 3, *(f"-p{word}" for word in (
        "talkers=100 relays=100 fan=2 fuel=100 grid=4 lookahead=0 channels=1 forward=1").split()))
    cube = ("--on", "simulated", "--nodes", 9, "--sync", "conservative")
    assert "reference agrees" in run(*gossip, *cube, "--run-twice", "--check", code=0).stderr


def test_a_real_failure_is_still_its_own():
    assert "out of ink" in run("diary", "-p", "fail_at=3", "--run-twice", code=1).stderr


@pytest.mark.parametrize("case, events", [("apart", 160), ("relay", 20), ("meeting", 80)])
def test_the_bound_of_a_known_shape(case, events):
    """On the simulated cube every event costs the same. Each shape is 20 events deep."""
    stats = run("instrumented", "-p", f"case={case}", *SIMULATED, "--critical-path", code=0).stats
    assert (stats["events"], stats["critical_path_events"]) == (events, 20)
    assert stats["speedup_bound"] == pytest.approx(events / 20)
    assert stats["speedup"] == pytest.approx(stats["sequential_seconds"] / stats["seconds"], 1e-4)
    assert stats["bound_reached"] == pytest.approx(stats["speedup"] / stats["speedup_bound"], 1e-4)


@pytest.mark.parametrize("model, cube", [(RANDOM, []), (["queries"], []),
                                         (["diary", "--until", 30], ["--on", "qemu"])])
def test_measuring_leaves_the_output_alone(model, cube):
    result = run(*model, *cube, "--critical-path", "--check", code=0)
    stats = result.stats
    assert result.raw == run(*model, *SEQUENTIAL, code=0).raw and "critical path" in result.stderr
    assert 0 < stats["critical_path_seconds"] < stats["work_seconds"]
    assert 0 < stats["critical_path_events"] < stats["events"]
