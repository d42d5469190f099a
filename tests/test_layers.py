"""Includes point downward, and no folder grows past what a reader can take in."""
import graphlib
import re
from collections import Counter
from pathlib import PurePosixPath

import pytest

from conftest import ROOT

PRODUCT = ("kernel", "net", "boot", "drivers", "lib", "sim")
FILES_MAX = 30
SOURCES = {path.relative_to(ROOT).as_posix(): path.read_text()
           for top in PRODUCT for path in (ROOT / top).rglob("*.[chS]")}

# The kernel's folders, from the bottom up. Those of one layer do not include each other.
KERNEL_LAYERS = (("abi",), ("base",), ("vm",), ("core",), ("results",), ("checkpoint", "debug"),
                 ("cluster",), ("sequential", "timewarp", "conservative"), ("arm",))
KERNEL_HEIGHT = {f"kernel/{name}": height
                 for height, layer in enumerate(KERNEL_LAYERS) for name in layer}

# What the files of each top folder may include, besides its own.
MAY_INCLUDE = {
    "kernel": ("net/",),
    "net": ("kernel/abi/", "kernel/base/", "kernel/port.h"),
    "drivers": ("kernel/abi/", "kernel/base/", "kernel/port.h", "net/"),
    "boot": ("kernel/", "net/", "drivers/"),
    "lib": ("kernel/abi/",),
    "sim": ("kernel/", "net/", "drivers/", "boot/"),
}


def includes(sources):
    for path, text in sources.items():
        for included in re.findall(r'^#include "(\w+/[^"]+)"', text, re.M):
            yield path, included


def module(path):
    """A file's folder. The kernel's two loose parts count alone, as the port's header lies below
    every folder and main.c above them. Migration is a part of Time Warp."""
    folder = str(PurePosixPath(path).parent)
    return path if folder == "kernel" else folder.removesuffix("/migrate")


def circle(sources):
    """Folders that include each other, directly or not; or None."""
    graph = {}
    for path, included in includes(sources):
        if module(path) != module(included):
            graph.setdefault(module(path), set()).add(module(included))
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1][::-1]
    return None


def upward(sources):
    for path, included in includes(sources):
        top, here, there = path.partition("/")[0], module(path), module(included)
        if not included.startswith((f"{top}/", *MAY_INCLUDE[top])):
            yield path, included
        elif here != there and {here, there} <= KERNEL_HEIGHT.keys() and \
                KERNEL_HEIGHT[here] <= KERNEL_HEIGHT[there]:
            yield path, included


def test_includes_point_downward():
    assert list(upward(SOURCES)) == []


def test_no_folders_include_each_other():
    assert circle(SOURCES) is None


def test_every_folder_of_the_kernel_has_a_layer():
    folders = {module(path) for path in SOURCES if re.match(r"kernel/.*/", path)}
    assert folders == set(KERNEL_HEIGHT)


def test_no_folder_is_crowded():
    counts = Counter(str(PurePosixPath(path).parent) for path in SOURCES)
    assert {folder: count for folder, count in counts.items() if count > FILES_MAX} == {}


def test_each_file_opens_with_a_comment():
    assert [path for path, text in SOURCES.items() if not text.startswith("/*")] == []


@pytest.mark.parametrize("path, included", [
    ("kernel/core/a.c", "kernel/cluster/b.h"), ("kernel/conservative/a.c", "kernel/timewarp/b.h"),
    ("net/a.c", "kernel/core/b.h"), ("lib/core/a.c", "kernel/base/b.h")])
def test_an_upward_include_is_found(path, included):
    assert list(upward({path: f'#include "{included}"\n'})) == [(path, included)]


def test_a_circle_of_three_is_found():
    ring = {f"sim/{a}/x.c": f'#include "sim/{b}/x.h"\n' for a, b in ("ab", "bc", "ca")}
    assert set(circle(ring)) == {"sim/a", "sim/b", "sim/c"}
