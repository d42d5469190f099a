"""Runs a command as a student or a teacher would."""
import os
import subprocess


def shell(*words, cwd, **env):
    """As from a terminal, and not from within this suite's make."""
    clean = {key: value for key, value in os.environ.items()
             if key not in ("MAKEFLAGS", "MAKELEVEL", "BUILD", "SANITIZE", "WERROR")}
    return subprocess.run(list(map(str, words)), cwd=cwd, env={**clean, **env}, text=True,
                          timeout=600, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
