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


class Flows(ColumnView):
    """A `Flow` for every lane of a batch: `episode`, `last_volume` and `imbalance` are read-only arrays."""

    theta: float
    prob_buy: float
    last_volume: Column
    imbalance: Column


class Desk:
    """One session of a maker."""

    def __init__(self, opening: wire.OpenMaker) -> None:
        self.setup = Setup(opening.setup, opening.mechanism)
        self._theta, self._prob_buy = opening.spec.theta, opening.spec.prob_buy
        self._imbalance = columns.constant(0, self.setup.lanes)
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
        flows.theta, flows.prob_buy = self._theta, self._prob_buy
        return flows

    def lanes(self, f: Flows) -> Iterator[Flow]:
        rows = zip(f.episode.tolist(), f.last_volume.tolist(), f.imbalance.tolist(), strict=True)
        stream = self.setup.stream
        for lane, (episode, volume, imbalance) in enumerate(rows):
            yield Flow(
                f.tick, f.ticks, episode, f.mechanism, f.params, f.theta, f.prob_buy, volume, imbalance, stream, lane
            )

    def prices(self, bid: ArrayLike, ask: ArrayLike) -> wire.Reply:
        bids, asks = (
            columns.from_answer("bid", bid, self.setup.lanes),
            columns.from_answer("ask", ask, self.setup.lanes),
        )
        if self.setup.in_auction:
            return wire.Reply(
                clearing=wire.Clearing(price=columns.to_doubles(np.add(bids, asks, dtype=np.float64) / 2))
            )
        return wire.Reply(
            quotes=wire.Quotes(bid=columns.to_doubles(bids), ask=columns.to_doubles(asks), level=self._levels)
        )
