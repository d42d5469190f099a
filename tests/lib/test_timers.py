"""Timers: messages to oneself that can be taken back."""
import pytest

from conftest import run
from engines import SEQUENTIAL, SIMULATED, both_engines, every_engine, params

STORY = """\
0.75 cancel queued: 0
0.75 known 7
0.75 known 6
0.75 known 5
1 sent from story at 0
1 one from story at 0
1 two from story at 0
1 cancel none: 0
1 cancel arriving: 0
1 cancel pending: 1
1 cancel again: 0
3 three from story at 0
3 cancel arrived: 0
3 cancel infinite: 1
3 cancel late: 1
3 cancel next step: 1
3 step from story at 3
"""


@every_engine
def test_a_cancelled_timer_is_no_event_and_no_message(engine):
    result = run("timers", "--until", 500, *engine, code=0)
    assert result.stdout == STORY
    assert [result.stats[key] for key in ("stop", "end_time", "events", "messages", "pending")] == \
        ["drained", 3, 6, 8, 0]


@pytest.mark.parametrize("until", [0.6, 1.5])
def test_timers_are_checkpointed(until, tmp_path):
    first = run("timers", *SIMULATED, "--until", until, "--checkpoint", tmp_path / "saved", code=0)
    rest = run("timers", "--resume", tmp_path / "saved", code=0)
    assert first.stats["stop"] == "until"
    assert first.stdout + rest.stdout == STORY


@pytest.mark.parametrize("sync", ["sequential", "optimistic", "conservative"])
@pytest.mark.parametrize("case", ["later", "earlier", "gaps", "short-lived"])
def test_cancelled_timers_take_no_memory(case, sync):
    """Without the sweep, all but the first case would leave some 2 MiB of dead alarms."""
    stats = run("timers", *params(case=case, beats=50000), "--sync", sync, "--nodes", 1,
                "--memory", "512K", "--swap", 0, code=0).stats
    assert (stats["stop"], stats["end_time"]) == ("drained", 49999)


def test_a_million_resets_fit_in_a_mebibyte():
    stats = run("timers", *params(case="later", beats=10 ** 6), *SEQUENTIAL, code=0).stats
    assert stats["peak_memory"] < 1 << 20
    assert (stats["events"], stats["end_time"]) == (10 ** 6, 10 ** 6 - 1)


@both_engines
@pytest.mark.parametrize("case, cause", [
    ("past", "tw_timer_start for time 0.5, which is in the past"),
    ("nan", "tw_timer_start for time NaN"),
    ("large", "tw_timer_start message of 65537 bytes is over the limit"),
    ("foreign", "tw_timer_cancel of a timer that this object did not start"),
    ("term", "tw_timer_start may not be called from a term section"),
    ("setup", "tw_timer_start may not be called from tw_setup"),
    ("hold", "tw_hold may be called only from a run section"),
    ("negative", "tw_hold for a delay of -1"),
])
def test_misuse_is_a_committed_error(engine, case, cause):
    assert cause in run("timers", *params(case=case), *engine, code=1).stderr
