"""A market maker whose price is linear in the order flow, which it slowly forgets."""

import numpy as np
from numpy.typing import ArrayLike

import impactsim


class Forgetful:
    def __init__(self, slope: float, memory: float) -> None:
        self.slope, self.kept = slope, 1 - 1 / memory
        self.flow = np.zeros(1)  # NumPy widens it to the lanes

    def quote(self, f: impactsim.Flows) -> tuple[ArrayLike, ArrayLike]:
        self.flow = self.kept * (self.flow + f.last_volume)
        return self.slope * (self.flow - 1), self.slope * (self.flow + 1)


impactsim.serve(Forgetful, columnar=True)
