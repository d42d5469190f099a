"""What a model means. The expected output follows from the rules, and from no engine's run."""
import pytest

from conftest import run

ENGINES = {
    "sequential": ("--sync", "sequential"),
    "simulated": ("--on", "simulated", "--nodes", 5, "--chaos", 1),
    "qemu": ("--on", "qemu", "--nodes", 2),
}
NAMES = ["a", *(f"m[{i}]" for i in range(12)), "z"]


@pytest.fixture(params=ENGINES)
def play(request):
    def start(scene, *words, number=0, code=0):
        return run("semantics", *ENGINES[request.param], "-p", f"scene={scene}",
                   "-p", f"number={number}", *words, code=code)
    return start


def everyone(prefix, time):
    return [f"{prefix}{name}@{time}" for name in NAMES]


def test_messages_go_by_selector_bytes_size_sender_and_send_time(play):
    result = play("order")
    assert result.stdout.splitlines() == [
        "-7 'z' m[10] 1", "1 '' m[10] 1", "1 'azz' m[10] 1",
        "1 'b' - 0", "1 'b' m[2] 2", "1 'b' m[2] 3", "1 'b' m[10] 1",
        "1 'ba' m[10] 1", "1 'é' m[10] 1", "2 '' m[10] 1"]
    assert (result.stats["events"], result.stats["messages"]) == (4, 13)


def test_a_send_for_now_arrives_a_step_later_and_any_other_at_step_zero(play):
    assert play("steps").stdout.splitlines() == [
        "z@-2.5 x1", "m[5]@0 x2", "z@0 x1", "a@0 x2", "a@1 x2"]


@pytest.mark.parametrize("words, stop, later, end", [
    ((), "drained", ["m[3]@2.5", "z@7"], 7),
    (("--until", 2.5), "until", ["m[3]@2.5"], 2.5),
    (("--until", 6), "until", ["m[3]@2.5"], 2.5),
    (("-p", "number=1"), "stopped", [], 1)], ids=["drain", "until 2.5", "until 6", "tw_stop"])
def test_output_goes_by_instant_and_name_and_term_sees_the_last_time(play, words, stop, later, end):
    result = play("crowd", *words)
    assert result.stdout.splitlines() == [
        "setup", *everyone("init ", 0), *everyone("", 1), *later, *everyone("term ", end)]
    assert (result.stats["stop"], result.stats["end_time"]) == (stop, end)


def test_a_struct_from_the_stack_is_zero_wherever_it_was_not_set(play):
    assert play("padding").stdout == "1" + "0" * 15 + "1" + "0" * 7


@pytest.mark.parametrize("scene, limit, output, code, error", [
    ("chain", 100000, "step 100000\n", 1, "100000 steps"),
    ("size", 65536, "65536 7 0\n", 1, "limit of 64 KiB"),
    ("name", 31, "n" * 31 + "@1\n", 1, "31 bytes")], ids=["steps", "message", "name"])
def test_a_limit_can_be_reached_and_not_passed(play, scene, limit, output, code, error):
    assert play(scene, number=limit).stdout == output
    assert error in play(scene, number=limit + 1, code=code).stderr


@pytest.mark.parametrize("scene, number, error", [
    ("past", 0, "a failed at time 1: a send into the past"),
    ("nan", 0, "a failed at time 1: a send for time NaN"),
    ("fail", 0, "a failed at time 1: 3 is odd"),
    ("nobody", 0, "at time 2: a sent a message to ghost, which does not exist"),
    ("nobody", 1, "at time 2: a sent a message to m[12], which does not exist")])
def test_an_error_keeps_the_output_before_it_and_none_after(play, scene, number, error):
    result = play(scene, number=number, code=1)
    assert result.stdout == "m[0]@0.5\na@1\n"
    assert error in result.stderr and result.stats["stop"] == "error"


def test_term_may_not_send(play):
    assert "z failed in term at time 1: a term section may not send" in play("late", code=1).stderr


def test_a_name_is_used_once(play):
    assert '"a"' in play("twins", code=1).stderr
