"""The folder of `impactsim paper`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from impactsim._folder import Folder

if TYPE_CHECKING:
    import pandas as pd


class Paper(Folder):
    """The paper's claims, tested. Its figures are in `report`."""

    _mark = "claims.csv"

    @property
    def claims(self) -> pd.DataFrame:
        """claims.csv: a row for each check, indexed by its claim's number."""
        return self.tables["claims"].set_index("claim")

    def _title(self) -> str:
        holds = self.claims.groupby("claim")["holds"].all()
        return f"{holds.sum()} of {len(holds)} claims hold"

    def _headlines(self) -> list[pd.DataFrame]:
        return [self.claims[["quantity", "predicted", "measured", "se", "holds"]]]
