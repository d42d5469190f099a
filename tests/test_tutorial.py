"""The tutorial's commands print what it shows, and its figures agree with queueing theory."""
import math
import os
import re
import subprocess
import textwrap

from conftest import BUILD, ROOT, TIMEOUT

TEXT = (ROOT / "docs" / "tutorial.md").read_text()


def erlang_wait(servers, service=2.5):
    """The mean wait in an M/M/c queue with one arrival in each unit of time."""
    queued = service ** servers / math.factorial(servers) * servers / (servers - service)
    chance = queued / (queued + sum(service ** k / math.factorial(k) for k in range(servers)))
    return chance * service / (servers - service)


def test_the_commands_print_what_is_shown(tmp_path):
    (tmp_path / "bank.c").write_text(re.search(r"```c\n(.*?)```", TEXT, re.S)[1])
    steps = re.findall(r"^    \$ (.*)\n((?:    [^$].*\n)*)", TEXT, re.M)
    assert len(steps) == TEXT.count("    $ ") > 5
    for command, output in steps:
        done = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True,
                              env={**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}"},
                              timeout=TIMEOUT)
        assert (done.returncode, done.stdout) == (0, textwrap.dedent(output)), done.stderr
        assert "warning" not in done.stderr
    assert "aria-label='inside'" in (tmp_path / "warpcube-report.html").read_text()
    assert "wait: mean by tellers" in (tmp_path / "bank.html").read_text()


def test_the_intervals_are_near_the_theory():
    shown = re.findall(r"(\d) tellers: (\S+) \+- (\S+)\n", TEXT)
    assert "{:.3f}, {:.3f} and {:.3f} minutes".format(*map(erlang_wait, (3, 4, 5))) in TEXT
    assert len(shown) == 3
    for tellers, mean, half_width in shown:
        assert abs(float(mean) - erlang_wait(int(tellers))) < 1.5 * float(half_width)
