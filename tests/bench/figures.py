"""Sections, and the rows that they yield. A row is judged by the figure that was measured."""
import operator
from dataclasses import dataclass

from measure import Unmeasured

SECTIONS = {}
COMPARISONS = {"≥": operator.ge, "≤": operator.le, "<": operator.lt, ">": operator.gt}


def section(title):
    """Registers a generator of rows under its name. Its docstring states the method."""
    def register(function):
        SECTIONS[function.__name__] = (title, function)
        return function
    return register


@dataclass
class Row:
    label: str
    figure: str = "—"
    target: str = ""
    verdict: str = ""
    note: str = ""


def digits(value):
    """Two significant digits, which is all that a shared machine can give."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:#.2g}"


def row(label, measure, target="", note=lambda: ""):
    """measure and note are functions, so that a failed run spoils only its own rows.

    A label "LINE, COLUMN" gives the figure's place in the recorded table. The note is only printed.
    """
    try:
        value, said = measure(), note()
    except Unmeasured as failure:
        return Row(label, target=target, verdict="not measured", note=str(failure))
    verdict = ""
    if target:
        sign, bound = target.split()
        verdict = "met" if COMPARISONS[sign](value, float(bound)) else "missed"
    return Row(label, digits(value), target, verdict, said)


def pace(runs):
    rate = runs.median("rate")
    return f"{digits(rate / 1e6)} M/s" if rate >= 1e5 else f"{digits(rate)}/s"


def ratio(label, runs, base, target=""):
    """A row for one rate of committed events over another."""
    return row(label, lambda: runs.over(base), target, lambda: f"{pace(runs)} against {pace(base)}")
