"""Many groups, and channels between large ones."""
import pytest

from conftest import run
from engines import params


def test_groups_whose_ids_clash_both_work():
    """A member's id keeps 31 bits of its group's hash, and those of g16129 and g52122 agree."""
    printed = run("groups", *params(groups=52124), "--until", 12, code=0).stdout
    assert "\ng16129[0] " in printed and "\ng52122[0] " in printed


def test_a_clash_after_an_early_tw_find_says_which_name_to_change():
    said = run("groups", *params(groups=52124, find_early=1), code=1).stderr
    assert 'are two groups with one id: rename "g' in said


@pytest.mark.parametrize("nodes, shape", [
    (2, params(groups=1, members=30000)), (5, params(groups=3, members=20)),
    (3, params(groups=6, members=3000, placed=1)), (70, params(groups=3, members=50))])
def test_channels_between_groups_serve_a_conservative_run(nodes, shape):
    stats = run("groups", *shape, "--until", 30, "--on", "simulated", "--nodes", nodes, "--chaos",
                1, "--sync", "conservative", "--check", code=0).stats
    assert stats["remote_messages"] > 0 and (stats["null_messages"] > 0) == (nodes <= 64)


def test_a_channel_between_groups_leads_nowhere_else():
    said = run("groups", *params(members=3, skip=2), code=1).stderr
    assert "g0[0] failed in init" in said and "a send to g2[" in said and "did not declare" in said
