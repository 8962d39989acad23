"""Tells the kinds of folder apart."""

import os
from pathlib import Path
from typing import Any

from impactsim._cost import Cost
from impactsim._folder import Folder
from impactsim._paper import Paper
from impactsim._results import Results
from impactsim._tapes import Analysis, Tape

# Each kind, by a file that only it has.
_KINDS: dict[str, type[Folder]] = {
    "sweep.csv": Results,
    "impact.csv": Results,
    "trades.bin": Tape,
    "estimates.csv": Analysis,
    "models.csv": Cost,
    "claims.csv": Paper,
}


def load(folder: str | os.PathLike[str]) -> Any:  # noqa: ANN401
    """Reads any folder that impactsim has finished, as the kind of result that it holds.

    That is `Results` for a run, a replay or a sweep, and otherwise a `Tape`, an `Analysis`, a `Cost` or a `Paper`.
    """
    path = Path(folder)
    kind = next((kind for name, kind in _KINDS.items() if (path / name).is_file()), Results)
    if not (path / kind._mark).is_file():
        raise FileNotFoundError(f"{path} has no {kind._mark}, so it is not the folder of a finished run")
    if not any((path / name).is_file() for name in _KINDS):
        raise FileNotFoundError(f"{path} has no impact.csv, so it is not the folder of a finished run")
    return kind(path)
