"""What a market maker sees, and the form of its answers."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from impactsim import _columns as columns
from impactsim import _wire_pb2 as wire
from impactsim._columns import Column
from impactsim._random import LaneDraws, Stream
from impactsim._setup import ColumnView, Setup


@dataclass(slots=True)
class Flow(LaneDraws):
    """What a maker knows of one episode."""

    tick: int
    ticks: int
    episode: int
    mechanism: str  # "sequential" or "batch"
    params: dict[str, Any]
    theta: float  # the asset's true value is the fundamental ± theta
    prob_buy: float  # the experiment's maker.prob_buy; the opening price is theta × (2 prob_buy - 1)
    # The latest net volume bought: in the sequential mechanism that of the tick before, and in the
    # batch mechanism that of this tick, which is now to be priced.
    last_volume: float
    imbalance: float  # the sum of every last_volume so far
    _stream: Stream = field(repr=False)
    _lane: int = field(repr=False)
    _draws: int = field(repr=False, default=0)
    position: float = 0.0  # the maker's own, from 0, after the trades of every earlier tick
    cash: float = 0.0


class Flows(ColumnView):
    """A `Flow` for every lane of a batch: what differs between lanes is a read-only array."""

    theta: float
    prob_buy: float
    last_volume: Column
    imbalance: Column
    position: Column
    cash: Column


class Desk:
    """One session of a maker."""

    def __init__(self, opening: wire.OpenMaker) -> None:
        self.setup = Setup(opening.setup, opening.mechanism)
        self._theta, self._prob_buy = opening.spec.theta, opening.spec.prob_buy
        zeros = columns.constant(0, self.setup.lanes)
        self._imbalance = self._position = self._cash = zeros
        self._volume = self._bids = self._asks = zeros  # of the latest tick
        self._levels = np.arange(self.setup.lanes).astype("<u2").tobytes()

    def opened(self) -> wire.Reply:
        return wire.Reply(maker_opened=wire.MakerOpened(opening_price=self._theta * (2 * self._prob_buy - 1)))

    def view(self, request: wire.Request) -> Flows:
        flows = Flows(self.setup, request.clear.tick or request.quote.tick)
        if self.setup.in_auction:
            flows.last_volume = columns.from_doubles(request.clear.volume)
        elif buy := request.quote.previous.buy:
            flows.last_volume = columns.signs(buy, flows.lanes)
        else:
            flows.last_volume = columns.constant(0, flows.lanes)
        flows.imbalance = self._imbalance = columns.frozen(self._imbalance + flows.last_volume)
        if flows.tick > 1:
            sold = self._volume if self.setup.in_auction else flows.last_volume
            self._settle(sold, request.clear.previous_fundamental or request.quote.previous_fundamental)
        self._volume, flows.position, flows.cash = flows.last_volume, self._position, self._cash
        flows.theta, flows.prob_buy = self._theta, self._prob_buy
        return flows

    def _settle(self, sold: Column, fundamental: bytes) -> None:
        prices = np.where(sold > 0, self._asks, self._bids)
        prices += columns.from_doubles(fundamental) if fundamental else np.nan  # an older exchange sends none
        self._position, self._cash = columns.frozen(self._position - sold), columns.frozen(self._cash + sold * prices)

    def lanes(self, f: Flows) -> Iterator[Flow]:
        own = (f.episode, f.last_volume, f.imbalance, f.position, f.cash)
        tick, ticks, mechanism, params, stream = f.tick, f.ticks, f.mechanism, f.params, self.setup.stream
        for lane, (episode, volume, imbalance, position, cash) in enumerate(
            zip(*(c.tolist() for c in own), strict=True)
        ):
            yield Flow(
                tick,
                ticks,
                episode,
                mechanism,
                params,
                f.theta,
                f.prob_buy,
                volume,
                imbalance,
                stream,
                lane,
                0,
                position,
                cash,
            )

    def prices(self, bid: ArrayLike, ask: ArrayLike) -> wire.Reply:
        bids = columns.to_doubles(columns.from_answer("bid", bid, self.setup.lanes))
        asks = columns.to_doubles(columns.from_answer("ask", ask, self.setup.lanes))
        self._bids, self._asks = columns.from_doubles(bids), columns.from_doubles(asks)
        if self.setup.in_auction:
            self._bids = self._asks = (self._bids + self._asks) / 2
            return wire.Reply(clearing=wire.Clearing(price=columns.to_doubles(self._bids)))
        return wire.Reply(quotes=wire.Quotes(bid=bids, ask=asks, level=self._levels))
