"""What a trader sees, and the account that is kept for it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count, repeat
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from impactsim import _columns as columns
from impactsim import _wire_pb2 as wire
from impactsim._book import Book, Books
from impactsim._bookrows import Outbox
from impactsim._columns import Column, frozen
from impactsim._random import LaneDraws, Stream
from impactsim._schedule import MetaOrder, Schedule, Scheduler
from impactsim._setup import ColumnView, Setup

OPENED = wire.TraderOpened(knows_book=True)
_NO_BOOK = "it asks for the order book, which needs market.mechanism: book"


@dataclass(slots=True)
class Market(LaneDraws):
    """What a trader knows of one episode, just before a tick's trade."""

    tick: int  # from 1 to ticks
    ticks: int
    episode: int  # counts from 0; a twin has its episode's number
    mechanism: str  # "sequential", "batch" or "book"
    params: dict[str, Any]
    fundamental: float
    bid: float  # NaN in the batch mechanism, which has no quotes, and for an empty side of a book
    ask: float
    last_price: float  # of the latest public trade; at first, the opening price
    last_volume: float  # its net volume: +1 or -1 in the sequential mechanism; at first, 0
    filled: float  # what this trader bought at the tick before; negative if it sold
    position: float
    cash: float
    meta_order: MetaOrder[float]
    _stream: Stream = field(repr=False)
    _lane: int = field(repr=False)
    _draws: int = field(repr=False, default=0)
    schedule: Schedule = field(default_factory=Schedule)
    # The built-in executor's rate at this tick: its volume, or in the sequential mechanism its chance of
    # an order. It is negative against the meta-order's side, and 0 unless the trader replaces the executor.
    scheduled_rate: float = 0.0
    _books: Books | None = field(repr=False, default=None)

    @property
    def book(self) -> Book:
        """The order book, which also takes this trader's orders."""
        if self._books is None:
            raise AttributeError(_NO_BOOK)
        return self._books[self._lane]


class _Prices:
    """One tick's prices. Most traders read few of them, so each is worked out when first asked for."""

    def __init__(self, request: wire.TradeRequest) -> None:
        self._request = request

    @cached_property
    def fundamental(self) -> Column:
        return columns.from_doubles(self._request.fundamental)

    @cached_property
    def _levels(self) -> NDArray[np.intp]:
        return np.frombuffer(self._request.quotes.level, "<u2").astype(np.intp)

    def _look_up(self, table: bytes, rows: NDArray[np.intp]) -> Column:
        if not table:
            return columns.constant(np.nan, len(self.fundamental))
        prices = columns.from_doubles(table).take(rows, mode="clip")  # the exchange has checked the rows
        prices += self.fundamental
        return frozen(prices)

    def bid(self) -> Column:
        return self._look_up(self._request.quotes.bid, self._levels)

    def ask(self) -> Column:
        return self._look_up(self._request.quotes.ask, self._levels)

    def traded(self, trades: wire.Trades) -> Column:
        if not trades.buy:
            return frozen(self.fundamental + columns.from_doubles(trades.price))
        quotes = self._request.quotes
        rows = columns.from_bits(trades.buy, len(self._levels)).astype(np.intp)
        rows *= len(columns.from_doubles(quotes.bid))
        rows += self._levels
        return self._look_up(quotes.bid + quotes.ask, rows)

    def traded_in(self, lanes: NDArray[np.intp], bought: NDArray[np.bool_]) -> Column:
        """The same in a few lanes of the sequential mechanism."""
        quotes = self._request.quotes
        rows = np.frombuffer(quotes.level, "<u2")[lanes]
        bid, ask = columns.from_doubles(quotes.bid)[rows], columns.from_doubles(quotes.ask)[rows]
        prices: Column = self.fundamental[lanes] + np.where(bought, ask, bid)
        return prices


class Markets(ColumnView):
    """A `Market` for every lane of a batch: the same attributes, as read-only arrays that may be kept."""

    position: Column
    cash: Column
    _books: Books | None = None

    def __init__(self, account: Account, request: wire.TradeRequest) -> None:
        super().__init__(account.setup, request.tick)
        self.meta_order, self.schedule = account.meta_orders, account.scheduler.schedule
        self._scheduler, self._left = account.scheduler, account.left
        self._opening_price = account.opening_price
        self._trades, self._filled = request.previous, request.filled
        self._prices, self._earlier = _Prices(request), account.prices

    @property
    def book(self) -> Books:
        """The order books, which also take this trader's orders."""
        if self._books is None:
            raise AttributeError(_NO_BOOK)
        return self._books

    @property
    def fundamental(self) -> Column:
        return self._prices.fundamental

    @cached_property
    def bid(self) -> Column:
        return self._prices.bid()

    @cached_property
    def ask(self) -> Column:
        return self._prices.ask()

    @cached_property
    def last_price(self) -> Column:
        if self._earlier is None:
            return columns.constant(self._opening_price, self.lanes)
        return self._earlier.traded(self._trades)

    @cached_property
    def last_volume(self) -> Column:
        if self._earlier is None:
            return columns.constant(0, self.lanes)
        if self._trades.buy:
            return columns.signs(self._trades.buy, self.lanes)
        return columns.from_doubles(self._trades.volume)

    @cached_property
    def scheduled_rate(self) -> Column:
        return self._scheduler.rates(self.tick, self._left)

    @cached_property
    def filled(self) -> Column:
        if not self._filled:
            return columns.constant(0, self.lanes)
        return frozen(np.where(columns.from_bits(self._filled, self.lanes), self.last_volume, 0.0))


class Account:
    """One session's position and cash, kept from the requests alone."""

    def __init__(self, opening: wire.OpenTrader) -> None:
        self.setup = Setup(opening.setup, opening.mechanism)
        self.opening_price = opening.opening_price
        self.prices: _Prices | None = None
        self._zeros = self._volumes = self._position = self._cash = columns.constant(0, self.setup.lanes)
        self.scheduler = Scheduler(opening, self.setup.lanes)
        self.meta_orders = self.scheduler.orders
        self.left = self.meta_orders.size
        self._rules = opening.book
        self._outbox = Outbox() if opening.HasField("book") else None

    def view(self, request: wire.TradeRequest) -> Markets:
        """Books the tick before, and shows this one."""
        markets = Markets(self, request)
        if self._outbox:
            self._read_book(request.book, markets, Books(self._rules, request.book, self._outbox))
        elif self.setup.in_auction:
            markets.filled = self._volumes
            self._position = frozen(self._position + self._volumes)
            self._cash = frozen(self._cash - self._volumes * markets.last_price)
        elif self.prices and request.filled.strip(b"\0"):
            self._book_units(request, self.prices)
        if self.scheduler.has_size:
            markets._left = self.left = self.scheduler.left_after(self.left, markets.filled)
        markets.position, markets.cash = self._position, self._cash
        self.prices = markets._prices
        return markets

    def _read_book(self, view: wire.BookView, markets: Markets, books: Books) -> None:
        """A book tells a trader its account, so there is nothing to work out."""
        position = columns.from_doubles(view.position)
        markets._books, markets.bid, markets.ask = books, books.bid_price[:, 0], books.ask_price[:, 0]
        markets.last_price, markets.filled = columns.from_doubles(view.last_price), frozen(position - self._position)
        self._position, self._cash = position, columns.from_doubles(view.cash)

    def _book_units(self, request: wire.TradeRequest, prices: _Prices) -> None:
        """Touches only the lanes with a fill, which are usually few."""
        lanes = columns.from_bits(request.filled, self.setup.lanes).view(np.bool_).nonzero()[0]
        bought = columns.from_bits(request.previous.buy, self.setup.lanes).view(np.bool_)[lanes]
        volumes, position, cash = 2.0 * bought - 1, self._position.copy(), self._cash.copy()
        position[lanes] += volumes
        cash[lanes] -= volumes * prices.traded_in(lanes, bought)
        self._position, self._cash = frozen(position), frozen(cash)

    def orders(self, answer: ArrayLike | None) -> wire.Orders:
        """Prefers bits. It leaves orders that they cannot hold for the exchange to judge."""
        if self._outbox:
            return self._book_orders(answer, self._outbox.collect())
        orders = columns.from_answer("order", answer, self.setup.lanes)
        if not self.setup.in_auction:
            buy, sell = orders == 1, orders == -1
            if np.count_nonzero(orders != 0) == np.count_nonzero(buy) + np.count_nonzero(sell):
                return wire.Orders(buy=columns.to_bits(buy), sell=columns.to_bits(sell))
        volumes = columns.to_doubles(orders)
        self._volumes = columns.from_doubles(volumes)
        return wire.Orders(volume=volumes)

    def _book_orders(self, answer: ArrayLike | None, rows: bytes) -> wire.Orders:
        """A trader that sends its orders through the book need not return a volume."""
        if answer is None:
            return wire.Orders(book=rows)
        volumes = [0 if volume is None else volume for volume in answer] if isinstance(answer, list) else answer
        return wire.Orders(
            book=rows, volume=columns.to_doubles(columns.from_answer("order", volumes, self.setup.lanes))
        )

    @cached_property
    def _meta_order_by_lane(self) -> list[MetaOrder[float]]:
        given = self.meta_orders
        parts = (given.side, given.rate, given.duration, given.size, given.start)
        return list(map(MetaOrder, *(part.tolist() for part in parts)))

    def lanes(self, m: Markets) -> Iterator[Market]:
        prices = (m.fundamental, m.bid, m.ask, m.last_price, m.last_volume, m.filled, m.position, m.cash)
        return map(
            Market,
            repeat(m.tick),
            repeat(m.ticks),
            m.episode.tolist(),
            repeat(m.mechanism),
            repeat(m.params),
            *(column.tolist() for column in prices),
            self._meta_order_by_lane,
            repeat(self.setup.stream),
            count(),
            repeat(0),
            repeat(m.schedule),
            m.scheduled_rate.tolist(),
            repeat(m._books),
        )
