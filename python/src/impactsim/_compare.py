"""Which of two runs did better."""

from __future__ import annotations

import html
import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

from impactsim._program import StrPath, call
from impactsim._results import Results

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """A run B, set against a run A. A number that is missing is NaN, and its row's `note` says why."""

    differences: pd.DataFrame  # by name: a, b, the difference B - A, its se, its 95% interval from low to high, and p
    paired: bool  # whether each episode was set against the one with the same random numbers
    note: str  # how the runs were compared, and why
    text: str  # the verdicts and the table, as the command prints them

    def __repr__(self) -> str:
        return self.text.rstrip()

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def compare(a: StrPath, b: StrPath) -> Comparison:
    """Gives b's cost, peak impact and profits less a's, each with its interval.

    Each is a run, a point of a sweep, or the folder of one. Runs with one seed are paired episode by episode.
    """
    import pandas as pd

    if any(isinstance(run, Results) and run.summary.get("points") for run in (a, b)):
        raise ValueError("a sweep holds many runs, so pick two, as in compare(sweep.point(1), sweep.point(2))")
    folders = os.fspath(a), os.fspath(b)
    event = call("compare", folders, {})
    found = event["data"]
    numbers = dict.fromkeys(["a", "b", "difference", "se", "low", "high", "p"], float)
    differences = pd.DataFrame(found["differences"], columns=["name", *numbers, "note"])
    # A temporary folder's name would tell the reader nothing.
    text = event["message"].removeprefix("A: {}\nB: {}\n\n".format(*folders))
    return Comparison(differences.astype(numbers).set_index("name"), found["paired"], found["note"], text)
