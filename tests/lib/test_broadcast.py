"""tw_broadcast. test_town.py shows that it does what a send to each member would."""
import pytest

from conftest import run
from engines import both_engines, every_engine, params


@every_engine
@pytest.mark.parametrize("case, sender", [("news", "crier"), ("created", "stranger")])
def test_every_member_hears_the_sender_once(engine, case, sender):
    result = run("broadcasts", *params(case=case), *engine, code=0)
    assert result.stdout == f"crowd[0] heard {sender}\ncrowd[999] heard {sender}\n"
    assert (result.stats["events"], result.stats["messages"]) == (1001, 1001)


@pytest.mark.parametrize("nodes", [2, 3, 8])
def test_few_messages_cross_to_each_node(nodes):
    """Up to 8 members at the edge of a node's run may be reached from next door."""
    stats = run("broadcasts", *params(count=50000), "--on", "simulated", "--nodes", nodes,
                "--sync", "conservative", code=0).stats
    assert stats["messages"] == 50001 and nodes - 1 <= stats["remote_messages"] <= 20 * nodes


@pytest.mark.parametrize("case", ["empty", "never"])
def test_a_broadcast_may_reach_nobody(case):
    assert run("broadcasts", *params(case=case), code=0).stats["events"] == 1


@both_engines
@pytest.mark.parametrize("case, cause", [
    ("lone", "tw_broadcast to crier, which is not a group"),
    ("past", "tw_broadcast for time 0.5, which is in the past"),
    ("lookahead", "breaks the lookahead of 5"),
    ("channel", "a send to crowd[999], on a channel that tw_connect did not declare"),
    ("missing", "crier sent a message to crowd[3], which does not exist"),
])
def test_misuse_is_a_committed_error(engine, case, cause):
    assert cause in run("broadcasts", *params(case=case), *engine, code=1).stderr
