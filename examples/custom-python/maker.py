"""A market maker whose price is linear in the order flow, which it slowly forgets."""

from numpy.typing import ArrayLike

import impactsim


class Forgetful:
    def __init__(self, slope: float, memory: float) -> None:
        self.slope, self.kept = slope, 1 - 1 / memory
        self.flow: ArrayLike = 0.0

    def quote(self, f: impactsim.Flows) -> tuple[ArrayLike, ArrayLike]:
        self.flow = flow = self.kept * (f.last_volume + self.flow)
        return self.slope * (flow - 1), self.slope * (flow + 1)


impactsim.serve(Forgetful, columnar=True)
