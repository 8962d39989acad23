"""What a learner's actions mean in each mechanism, and what it is shown of that mechanism's prices."""

import math
import operator
from typing import Any

import numpy as np
from gymnasium import Space, spaces
from numpy.typing import NDArray

from impactsim._columns import Column
from impactsim._trader import Markets

_WAIT, _TAKE, _JOIN = range(3)
_ANY_PRICE = 10**9  # in steps above the mid


class Actions:
    """Those of the sequential mechanism: wait, or buy one unit. The others say how they differ."""

    choices = 2
    extras = 0

    def __init__(self, quantity: float, ticks: int, child_size: int) -> None:
        self.space: Space[Any] = spaces.Discrete(self.choices)
        self._child_size = child_size
        if quantity > ticks * child_size or quantity % 1:
            pace = "one unit trades" if child_size == 1 else f"{child_size} units trade"
            raise ValueError(
                f"{pace} per tick, so quantity must be a whole number up to {ticks * child_size}, not {quantity}"
            )

    def allowed(self, chosen: Column) -> NDArray[np.bool_]:
        return np.isin(chosen, range(self.choices))

    def orders(self, m: Markets, chosen: Column, left: Column, ticks_after: int) -> Column:
        return np.where(left > ticks_after, 1.0, chosen * (left > 0))

    def mid(self, m: Markets) -> Column:
        return (m.bid + m.ask) / 2

    def benchmark(self, before: Markets, after: Markets) -> Column:
        """The price against which a tick's purchases are measured."""
        return self.mid(before)

    def ask(self, m: Markets) -> Column:
        return m.ask

    def paid(self, before: Markets, after: Markets, benchmark: Column) -> Column:
        """For a tick's purchases, beyond their worth at the benchmark."""
        return after.filled * (after.last_price - benchmark)

    def observe(self, m: Markets) -> list[Column]:
        """As many as `extras`."""
        return []


class _BatchActions(Actions):
    """The batch mechanism: buy a share of what is left."""

    def __init__(self, quantity: float, ticks: int, child_size: int) -> None:
        self.space = spaces.Box(0, 1, (1,))

    def allowed(self, chosen: Column) -> NDArray[np.bool_]:
        return (chosen >= 0) & (chosen <= 1)

    def orders(self, m: Markets, chosen: Column, left: Column, ticks_after: int) -> Column:
        return chosen * left if ticks_after else left

    def mid(self, m: Markets) -> Column:
        return m.last_price

    def benchmark(self, before: Markets, after: Markets) -> Column:
        return after.last_price

    def ask(self, m: Markets) -> Column:
        return m.last_price


class _BookActions(Actions):
    """A book: wait, buy a child order at market, or rest one at the best bid."""

    choices = 3
    extras = 3

    def orders(self, m: Markets, chosen: Column, left: Column, ticks_after: int) -> Column:
        book, size = m.book, np.minimum(left, self._child_size)
        chosen = np.where(left > ticks_after * self._child_size, _TAKE, np.where(left > 0, chosen, _WAIT))
        ids, lane = book.orders["id"], book.orders["lane"]
        # A resting order is moved and never replaced, so that one which is filled meanwhile is not bought twice.
        through = book.round(1, book.mid[lane] + _ANY_PRICE * book.tick_size)
        book.modify(ids, through, size[lane], lane=lane, where=chosen[lane] == _TAKE)
        book.modify(ids, m.bid[lane], book.orders["size"], lane=lane, where=chosen[lane] == _JOIN)
        book.cancel(ids, lane=lane, where=chosen[lane] != _JOIN)
        chosen[lane] = _WAIT
        book.limit(1, m.bid, size, where=(chosen == _JOIN) & ~np.isnan(m.bid))
        return np.where(chosen == _TAKE, size, 0.0)

    def mid(self, m: Markets) -> Column:
        return m.book.mid

    def ask(self, m: Markets) -> Column:
        return np.where(np.isnan(m.ask), np.maximum(m.book.mid, m.last_price), m.ask)

    def paid(self, before: Markets, after: Markets, benchmark: Column) -> Column:
        return before.cash - after.cash - after.filled * benchmark

    def observe(self, m: Markets) -> list[Column]:
        ahead = np.full(m.lanes, -1.0)
        ahead[m.book.orders["lane"]] = m.book.orders["ahead"]
        return [m.book.bid_size[:, 0], m.book.ask_size[:, 0], ahead]


def actions_in(mechanism: str, quantity: float, ticks: int, child_size: int) -> Actions:
    kinds = {"sequential": Actions, "batch": _BatchActions, "book": _BookActions}
    if mechanism not in kinds:
        raise ValueError(f"market.mechanism must be sequential, batch or book, not {mechanism!r}")
    if operator.index(ticks) < 1 or not 0 < quantity < math.inf:
        raise ValueError(f"quantity and ticks must be above 0, not {quantity} and {ticks}")
    if operator.index(child_size) < 1 or (child_size > 1 and mechanism != "book"):
        raise ValueError(f"child_size must be 1, or in a book any whole number above 0, not {child_size}")
    return kinds[mechanism](quantity, ticks, child_size)
