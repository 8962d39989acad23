"""The follower again, on all the lanes of a batch at once."""

import numpy as np
from numpy.typing import ArrayLike

import impactsim


def trade(m: impactsim.Markets, threshold: float = 0.5, limit: int = 5) -> ArrayLike:
    lean = (m.bid + m.ask) / 2 - m.fundamental
    buy = (lean > threshold) & (m.position < limit)
    sell = (lean < -threshold) & (m.position > -limit)
    return buy.astype(np.int8) - sell


impactsim.serve(trade, columnar=True)
