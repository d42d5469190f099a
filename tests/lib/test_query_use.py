"""A query section that only the end of the run uses costs nothing before then."""
import pytest

from conftest import run
from engines import SIMULATED, every_engine

CONSERVATIVE = (*SIMULATED, "--sync", "conservative")


@every_engine
def test_the_last_term_sees_every_object_as_it_was_before_the_first(engine):
    assert run("census", "-DHOW=0", *engine, code=0).stdout == "120 visits by 20\n"


def test_it_takes_no_lookahead_from_a_conservative_run():
    result = run("census", "-DHOW=0", *CONSERVATIVE, code=0)
    assert result.stats["null_messages"] > 0 and "warning" not in result.stderr


@pytest.mark.parametrize("how", [1, 2, 3], ids=["pointer", "destroyed", "spawned"])
def test_a_query_while_time_runs_is_foreseen(how):
    result = run("census", f"-DHOW={how}", *CONSERVATIVE, code=0)
    assert result.stdout == "24 visits by 5\n120 visits by 20\n"
    assert result.stats["null_messages"] == 0
