"""What every kind of result has: a folder, its summary and tables, and a way to show itself."""

from __future__ import annotations

import html
import json
import os
import weakref
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


class Folder:
    """A folder that the program has filled. It can be given wherever a path can."""

    folder: Path
    summary: dict[str, Any]  # summary.json
    tables: dict[str, pd.DataFrame]  # every CSV file, by its name without .csv
    text: str = ""  # what the command would have printed; empty after `load`

    _mark = "summary.json"  # the file that is written last

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).absolute()
        self._marked = (self.folder / self._mark).read_bytes()
        self.summary = json.loads(self._marked) if self._mark.endswith(".json") else {}
        self.tables = {file.stem: _read_csv(file) for file in sorted(self.folder.glob("*.csv"))}

    def __fspath__(self) -> str:
        """Refuses a folder that is no longer this result's, whose numbers would pass for these."""
        mark = self.folder / self._mark
        if not mark.is_file() or mark.read_bytes() != self._marked:
            raise FileNotFoundError(f"{self.folder} has been replaced or deleted since this result was read from it")
        return str(self.folder)

    def _own(self, cleanup: ExitStack) -> None:
        """Cleans up when this result is dropped, or at exit, but not in a forked copy of the process."""
        owner = os.getpid()
        weakref.finalize(self, lambda: cleanup.close() if os.getpid() == owner else None)

    def _title(self) -> str:
        """One line that says what this is."""
        raise NotImplementedError

    def _headlines(self) -> list[pd.DataFrame]:
        """The few small tables that it shows of itself."""
        raise NotImplementedError

    def _notes(self) -> list[str]:
        """What a reader of those tables must know."""
        return list(self.summary.get("notes") or [])

    def __repr__(self) -> str:
        return as_text(self._title(), self._headlines(), self._notes())

    def _repr_html_(self) -> str:
        return as_html(self._title(), self._headlines(), self._notes())

    @property
    def report(self) -> Report:
        """report.html, which shows itself in a notebook."""
        return Report(Path(self, "report.html"))


class Report:
    def __init__(self, file: Path) -> None:
        self._file, self.html = file, file.read_text(encoding="utf-8")

    def __repr__(self) -> str:
        return f"<report in {self._file}>"

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 48em; border: 0"
        return f'<div><iframe sandbox style="{style}" srcdoc="{html.escape(self.html)}"></iframe></div>'


_STYLE: dict[str, Any] = {"na_rep": "", "float_format": "{:.4g}".format, "max_rows": 60}


def as_text(title: str, tables: list[pd.DataFrame], notes: list[str]) -> str:
    return "\n\n".join([title, *(table.to_string(**_STYLE) for table in tables), *notes])


def as_html(title: str, tables: list[pd.DataFrame], notes: list[str]) -> str:
    parts = [f"<p><b>{html.escape(title)}</b></p>", *(table.to_html(border=0, **_STYLE) for table in tables)]
    return f"<div>{''.join(parts + [f'<p>{html.escape(note)}</p>' for note in notes])}</div>"


def _read_csv(file: Path) -> pd.DataFrame:
    import pandas as pd  # slow to import, and an agent has no need of it

    # Older versions round the last digit unless they are asked not to, and newer ones warn if they are.
    is_old = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exactly: dict[str, Any] = {"float_precision": "round_trip"} if is_old else {}
    table: pd.DataFrame = pd.read_csv(file, keep_default_na=False, na_values=[""], **exactly)
    return table
