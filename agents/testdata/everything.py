"""The agents of python_test.go again. Its argument is the form: simple or columnar."""

import sys
from typing import Any

import numpy as np

import impactsim


class Everything:
    """One body serves both forms, since NumPy takes numbers as well as arrays."""

    def __init__(self, weight: float) -> None:
        self.weight = weight
        self.memory: Any = 0.0

    def trade(self, m: impactsim.Markets) -> object:
        order = m.meta_order
        seen = m.last_price + 2 * m.last_volume + 3 * m.filled + 5 * m.position + 7 * m.cash + 11 * m.fundamental
        seen += 13 * order.side + 17 * order.rate + order.duration / 19 + order.size / 23
        seen += order.start / 31 + 37 * m.scheduled_rate + m.schedule.urgency + len(m.schedule.kind + m.schedule.after)
        seen += m.episode / 29 + m.tick / m.ticks + m.uniform() + m.normal()
        if m.mechanism == "sequential":
            seen += m.bid - 2 * m.ask
        self.memory = self.memory * self.weight + m.uniform()
        return np.where(np.sin(seen + self.memory) > 0, 1, -1) * (m.uniform() < m.params["weight"])

    def quote(self, f: impactsim.Flows) -> tuple[object, object]:
        self.memory = self.memory * self.weight + f.last_volume
        middle = f.theta * f.prob_buy * (f.imbalance + self.memory) / f.ticks + (f.episode + f.tick) / 100
        middle += np.sin(f.position + 3 * f.cash) / 100
        return middle - f.uniform(), middle + f.uniform()


impactsim.serve(Everything, columnar=sys.argv[1] == "columnar")
