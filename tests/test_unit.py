"""Runs each cmocka program under tests/, so that one total covers the whole suite."""
import subprocess

import pytest

from conftest import BUILD, ROOT, TIMEOUT

PROGRAMS = sorted(f"{path.parent.name}/{path.stem}" for path in (ROOT / "tests").glob("*/*_test.c"))


@pytest.mark.parametrize("program", PROGRAMS)
def test_unit(program):
    done = subprocess.run([BUILD / "tests" / program], cwd=ROOT, timeout=TIMEOUT, text=True,
                          errors="replace", stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert done.returncode == 0 and "[  PASSED  ]" in done.stdout, done.stdout
