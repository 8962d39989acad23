"""The meta-orders of an agent that replaces the executor, and the rate that their schedule asks for."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from impactsim import _columns as columns
from impactsim import _wire_pb2 as wire
from impactsim._columns import Column, frozen

Value = TypeVar("Value", float, Column)

_KINDS = {
    wire.SCHEDULE_UNSPECIFIED: "",
    wire.SCHEDULE_CONSTANT: "constant",
    wire.SCHEDULE_FRONT_LOADED: "front-loaded",
    wire.SCHEDULE_ALMGREN_CHRISS: "almgren-chriss",
    wire.SCHEDULE_LEGS: "legs",
}
_AFTERS = {wire.AFTER_UNSPECIFIED: "", wire.AFTER_STOP: "stop", wire.AFTER_REVERSE: "reverse"}
_ZERO: Any = 0.0  # of either kind of Value
_SIZE_ROUNDING = 1e-9  # the share of a size that counts as nothing left


@dataclass(frozen=True)
class MetaOrder(Generic[Value]):
    """What the experiment's executor keys ask for. It is all zero unless the trader replaces the executor."""

    side: Value  # +1 to buy, -1 to sell
    rate: Value  # its mean volume per tick
    duration: Value  # in ticks; 0 if the experiment gives a size instead
    size: Value  # that size, or else rate × duration
    start: Value = _ZERO  # its first tick, from which its duration and its schedule count


class Leg(NamedTuple):
    """A stretch of ticks at one rate, which is negative against the meta-order's side."""

    ticks: int
    rate: float


@dataclass(frozen=True)
class Schedule:
    """The executor keys that say how every meta-order is to be worked. Only an executor's is not empty."""

    kind: str = ""  # "constant", "front-loaded", "almgren-chriss" or "legs"
    urgency: float = 0.0  # of "almgren-chriss"
    legs: tuple[Leg, ...] = ()
    after: str = ""  # "stop" or "reverse"


def _read_meta_orders(given: wire.MetaOrders, lanes: int) -> MetaOrder[Column]:
    zeros = columns.constant(0, lanes)
    if not given.buy:
        return MetaOrder(zeros, zeros, zeros, zeros, zeros)
    side, rate = columns.signs(given.buy, lanes), columns.from_doubles(given.rate)
    start = frozen(np.array(given.start, np.float64)) if given.start else columns.constant(1, lanes)
    if not given.duration:
        return MetaOrder(side, rate, zeros, columns.constant(given.size, lanes), start)
    duration = frozen(np.array(given.duration, np.float64))
    return MetaOrder(side, rate, duration, frozen(rate * duration), start)


class Scheduler:
    """Works out the rate at which the built-in executor would trade."""

    def __init__(self, opening: wire.OpenTrader, lanes: int) -> None:
        spec = opening.executor
        if spec.schedule not in _KINDS or spec.after not in _AFTERS:
            raise ValueError("this impactsim package does not know the executor's schedule; upgrade it")
        legs = tuple(Leg(leg.ticks, leg.rate) for leg in spec.legs)
        self.schedule = Schedule(_KINDS[spec.schedule], spec.urgency, legs, _AFTERS[spec.after])
        self.orders = _read_meta_orders(opening.meta_orders, lanes)
        self.has_size = spec.size > 0

    def _is_open(self, left: Column) -> NDArray[np.bool_]:
        return left > _SIZE_ROUNDING * self.orders.size

    def left_after(self, left: Column, filled: Column) -> Column:
        """What is left of each size. An order that is complete stays so."""
        return np.where(self._is_open(left), left - self.orders.side * filled, left)

    def rates(self, tick: int, left: Column) -> Column:
        orders = self.orders
        if not self.schedule.kind:
            return columns.constant(0, len(left))
        age = tick - orders.start + 1
        after = -orders.rate if self.schedule.after == "reverse" else 0.0
        if self.has_size:
            rates = np.where(self._is_open(left), np.minimum(orders.rate, left), after)
        else:
            rates = np.where(age > orders.duration, after, self._during(np.clip(age, 1, orders.duration)))
        return frozen(np.where(age < 1, 0.0, rates))

    def _during(self, age: Column) -> Column:
        rate, length, schedule = self.orders.rate, self.orders.duration, self.schedule
        if schedule.kind == "front-loaded":
            return rate * (2 * (length - age) + 1) / length
        if schedule.kind == "almgren-chriss":
            kappa = schedule.urgency / length
            fall: Column = -np.expm1(-kappa) * (np.exp(-kappa * (age - 1)) + np.exp(-kappa * (2 * length - age)))
            return rate * length * fall / -math.expm1(-2 * schedule.urgency)
        if schedule.kind == "legs":
            ticks, rates = zip(*schedule.legs, strict=True)
            return np.array([*rates, 0.0])[np.searchsorted(np.cumsum(ticks), age)]
        return rate
