"""An order book as a trader sees it, and the orders that it takes. docs/book-agents.md is the manual."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from impactsim import _wire_pb2 as wire
from impactsim._bookrows import Outbox, Table, read_events, read_resting
from impactsim._columns import Column, from_doubles

Kind = Literal["limit", "post-only", "immediate-or-cancel", "fill-or-kill"]
_Row = TypeVar("_Row")

_ACTIONS = {
    "limit": wire.BOOK_ACTION_LIMIT,
    "post-only": wire.BOOK_ACTION_POST_ONLY,
    "immediate-or-cancel": wire.BOOK_ACTION_IMMEDIATE_OR_CANCEL,
    "fill-or-kill": wire.BOOK_ACTION_FILL_OR_KILL,
}
_OFF_GRID = 1e-3  # the steps by which the exchange lets a price miss the grid


def _action(kind: Kind) -> int:
    if kind not in _ACTIONS:
        raise ValueError(f"an order's kind is one of {', '.join(_ACTIONS)}, not {kind!r:.80}")
    return _ACTIONS[kind]


class Level(NamedTuple):
    """The units that rest at one price."""

    price: float
    size: float


class RestingOrder(NamedTuple):
    """One of the trader's orders in the book."""

    id: int
    side: int
    price: float
    size: float  # what is left of it
    ahead: float  # its place in the queue: the units before it at its price


class Event(NamedTuple):
    """One thing that happened to one order."""

    time: float  # in ticks: tick t lasts from t - 1 to t
    kind: str
    reason: str
    id: int
    side: int
    price: float
    size: float  # the units that the event is about
    left: float  # those of the order that rest after it


class Books:
    """A `Book` for every lane of a batch, as read-only arrays that may be kept.

    The levels have a row for each lane and the best price in column 0, with NaN and 0 where there are
    no more. The orders and events are structured arrays with the fields of a `Book`'s, and `lane`.

    A method sends one order in each lane, and each argument is a number or has a value for each lane.
    With `lane`, it sends one for each of those lanes instead, which may repeat. `where` picks some of them.
    """

    def __init__(self, rules: wire.BookSpec, view: wire.BookView, outbox: Outbox) -> None:
        self.tick_size, self.max_orders = rules.tick_size, rules.max_orders
        self.maker_fee, self.taker_fee = rules.maker_fee, rules.taker_fee
        self.mid = from_doubles(view.mid)
        self.bid_price, self.bid_size, self.ask_price, self.ask_size = (
            from_doubles(levels).reshape(-1, rules.levels)
            for levels in (view.bid_price, view.bid_size, view.ask_price, view.ask_size)
        )
        self._view, self._outbox, self._lanes = view, outbox, len(self.mid)
        self._lists: dict[str, list[list[Any]]] = {}
        whole = round(1 / self.tick_size)  # as the exchange has it, so that prices compare equal
        self._steps = whole if whole and 1 / whole == self.tick_size else 1 / self.tick_size

    def __getitem__(self, lane: int) -> Book:
        """One lane's book."""
        return Book(self, range(self._lanes)[lane])

    @cached_property
    def orders(self) -> Table:
        return read_resting(self._view.orders)

    @cached_property
    def trades(self) -> Table:
        return read_events(self._view.trades)

    @cached_property
    def events(self) -> Table:
        return read_events(self._view.events)

    @cached_property
    def fills(self) -> Table:
        return read_events(self._view.events, wire.BOOK_EVENT_KIND_TRADED)

    @cached_property
    def rejections(self) -> Table:
        return read_events(self._view.events, wire.BOOK_EVENT_KIND_REJECTED)

    def round(self, side: ArrayLike, price: ArrayLike) -> Column:
        steps = np.floor(np.multiply(side, price) * self._steps + _OFF_GRID)
        rounded: Column = np.multiply(side, steps) / self._steps
        return rounded

    def limit(
        self,
        side: ArrayLike,
        price: ArrayLike,
        size: ArrayLike,
        *,
        kind: Kind = "limit",
        id: ArrayLike = 0,
        lifetime: ArrayLike = 0,
        lane: ArrayLike | None = None,
        where: ArrayLike = True,
    ) -> None:
        self._send(_action(kind), lane, where, side=side, price=price, size=size, id=id, lifetime=lifetime)

    def market(
        self, side: ArrayLike, size: ArrayLike, *, lane: ArrayLike | None = None, where: ArrayLike = True
    ) -> None:
        self._send(wire.BOOK_ACTION_MARKET, lane, where, side=side, size=size)

    def modify(
        self,
        id: ArrayLike,
        price: ArrayLike,
        size: ArrayLike,
        *,
        lane: ArrayLike | None = None,
        where: ArrayLike = True,
    ) -> None:
        self._send(wire.BOOK_ACTION_MODIFY, lane, where, id=id, price=price, size=size)

    def cancel(self, id: ArrayLike, *, lane: ArrayLike | None = None, where: ArrayLike = True) -> None:
        self._send(wire.BOOK_ACTION_CANCEL, lane, where, id=id)

    def cancel_all(self, *, lane: ArrayLike | None = None, where: ArrayLike = True) -> None:
        self._send(wire.BOOK_ACTION_CANCEL_ALL, lane, where)

    def _send(self, action: int, lane: ArrayLike | None, where: ArrayLike, **fields: ArrayLike) -> None:
        self._outbox.add_columns(self._lanes, action, lane, where, **fields)

    def _rows_of(self, lane: int, table: str, row: Callable[..., _Row]) -> list[_Row]:
        """A table is split into lanes once, when the first of them asks."""
        if table not in self._lists:
            lists = self._lists[table] = [[] for _ in range(self._lanes)]
            for fields in getattr(self, table).tolist():
                lists[fields[0]].append(row(*fields[1:]))
        return self._lists[table][lane].copy()


def _levels(prices: Column, sizes: Column) -> list[Level]:
    return [Level(price, size) for price, size in zip(prices.tolist(), sizes.tolist(), strict=True) if size]


class Book:
    """One market's order book at the start of a tick, which takes the trader's orders.

    They arrive in the order in which they are sent, after the agent's latency. A side is 1 to buy and -1 to sell.
    """

    __slots__ = ("_all", "_lane", "maker_fee", "max_orders", "mid", "taker_fee", "tick_size")

    def __init__(self, books: Books, lane: int) -> None:
        self._all, self._lane = books, lane
        self.tick_size = books.tick_size  # the step between prices
        self.maker_fee, self.taker_fee = books.maker_fee, books.taker_fee  # per unit
        self.max_orders = books.max_orders  # how many a trader may have resting
        self.mid: float = books.mid.item(lane)  # while a side is empty, the last one

    @property
    def bids(self) -> list[Level]:
        """The best first, up to market.levels."""
        return _levels(self._all.bid_price[self._lane], self._all.bid_size[self._lane])

    @property
    def asks(self) -> list[Level]:
        """The best first, up to market.levels."""
        return _levels(self._all.ask_price[self._lane], self._all.ask_size[self._lane])

    @property
    def orders(self) -> list[RestingOrder]:
        """This trader's, the oldest first."""
        return self._all._rows_of(self._lane, "orders", RestingOrder)

    @property
    def trades(self) -> list[Event]:
        """Everybody's since the last tick. The side is the incoming order's, and they have no id."""
        return self._all._rows_of(self._lane, "trades", Event)

    @property
    def events(self) -> list[Event]:
        """All that happened to this trader's orders since the last tick."""
        return self._all._rows_of(self._lane, "events", Event)

    @property
    def fills(self) -> list[Event]:
        """The events of the kind "traded"."""
        return self._all._rows_of(self._lane, "fills", Event)

    @property
    def rejections(self) -> list[Event]:
        """The events of the kind "rejected"."""
        return self._all._rows_of(self._lane, "rejections", Event)

    def round(self, side: float, price: float) -> float:
        """The nearest price of the grid that is no worse for the trader: a buy's is rounded down, and a sell's up."""
        steps = self._all._steps
        return side * ((side * price * steps + _OFF_GRID) // 1) / steps

    def limit(
        self, side: float, price: float, size: float, *, kind: Kind = "limit", id: int = 0, lifetime: float = 0
    ) -> None:
        """Sends a limit order.

        Args:
            side: 1 to buy, -1 to sell.
            price: A multiple of the tick size; see `round`.
            size: Whole units.
            kind: What it may do as it arrives.
            id: Above 0, and unlike those of the trader's resting orders. For 0 the exchange picks a negative one.
            lifetime: The ticks from its arrival until it expires; 0 is for ever.
        """
        self._all._outbox.add(self._lane, _action(kind), id, side, price, size, lifetime)

    def market(self, side: float, size: float) -> None:
        """Sends a market order. What the book cannot fill is dropped."""
        self._all._outbox.add(self._lane, wire.BOOK_ACTION_MARKET, side=side, size=size)

    def modify(self, id: int, price: float, size: float) -> None:
        """Gives an order a price and a size. At the same price and no larger a size it keeps its place in the queue."""
        self._all._outbox.add(self._lane, wire.BOOK_ACTION_MODIFY, id, price=price, size=size)

    def cancel(self, id: int) -> None:
        """Removes an order. If it is gone, nothing happens."""
        self._all._outbox.add(self._lane, wire.BOOK_ACTION_CANCEL, id)

    def cancel_all(self) -> None:
        """Removes all the trader's orders."""
        self._all._outbox.add(self._lane, wire.BOOK_ACTION_CANCEL_ALL)
