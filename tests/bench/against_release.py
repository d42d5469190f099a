"""This tree against the first release, which is built from the git history."""
import os
import subprocess

from figures import ratio, section
from measure import BOTH, BUILD, KIB, PLATFORM, ROOT, SECONDS, Load, Unmeasured, race
from speed import phold_load

RELEASE = "5dc3492"


def released_command():
    """Builds the release once, with its own makefile and none of this build's settings."""
    folder = BUILD / "bench" / f"release-{RELEASE}"
    folder.mkdir(parents=True, exist_ok=True)
    script = ('{ test -e Makefile || git -C "$0" archive "$1" | tar -x; } && make all')
    plain = {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ}
    done = subprocess.run(["sh", "-c", script, ROOT, RELEASE], cwd=folder, env=plain, text=True,
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    if done.returncode:
        raise Unmeasured(f"release {RELEASE} needs the git history and Debian 12 to build: "
                         + done.stderr.strip().partition("\n")[0])
    return folder / "build" / "warpcube"


@section("Against release 5dc3492")
def release():
    """This tree's rate over that of the first release, built from the git history."""
    released = released_command()

    def pair(label, load, target):
        return ratio(label, *race(load, load.plus("", released)), target)

    booted = {f"heap of {size} KiB": ("heap", f"-p bytes={size * KIB} --until {{}}")
              for size in (1, 16, 64)}
    booted |= {"mm1": ("mm1", "-p customers={}000"),
               "hospital_by_hand": ("hospital_by_hand", "-p wards=64 --until {}0")}
    for label, (model, options) in booted.items():
        for engine, sync in (("sequential", "--sync sequential"), ("2 nodes", "")):
            yield pair(f"{label} booted, {engine}",
                       Load(model, f"--on qemu {sync} {options}", seconds=SECONDS["qemu"]),
                       "≥ 2")
    for name in ("local", "remote"):
        for on in BOTH:
            yield pair(f"PHOLD {name} {PLATFORM[on]}, 2 nodes",
                       phold_load(name, f"--on {on}", seconds=SECONDS[on]), "≥ 1.3")
