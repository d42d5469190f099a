"""tw_spawn: objects with no name of the model's."""
import re

import pytest

from conftest import run
from engines import SEQUENTIAL, both_engines, every_engine, params


@every_engine
def test_names_are_unique_and_the_same_on_every_engine(engine):
    family = params(case="family", count=5)
    result = run("broadcasts", *family, *engine, code=0)
    names = re.findall(r"^[123] (a_child_with_a#[0-9a-f]{16}) at depth [012]$", result.stdout, re.M)
    assert len(set(names)) == 5 * 2 * 3
    assert result.stdout.count(".5 ends\n") == 30 and result.stats["objects"] == 5
    assert result.stdout == run("broadcasts", *family, *SEQUENTIAL, code=0).stdout


@pytest.mark.parametrize("nodes", [2, 3, 7])
@pytest.mark.parametrize("case, count", [("family", 2), ("family", 14), ("adopted", 1)])
def test_an_object_is_spawned_on_its_creators_node(case, count, nodes):
    """Each parent's line makes 13 events, and only the broadcast that starts them is remote."""
    stats = run("broadcasts", *params(case=case, count=count), "--on", "simulated",
                "--nodes", nodes, code=0).stats
    assert stats["events"] == 13 * count and stats["remote_messages"] <= count
    assert all(node["events"] % 13 == 0 for node in stats["nodes"])


@both_engines
@pytest.mark.parametrize("case, cause", [
    ("unknown-type", 'tw_spawn of the unknown type "unicorn"'),
    ("large-state", "tw_spawn with 4000 bytes of data, but the state of type"),
    ("spawn-past", "tw_spawn for time 0.5, which is in the past"),
])
def test_misuse_is_a_committed_error(engine, case, cause):
    assert cause in run("broadcasts", *params(case=case), *engine, code=1).stderr
