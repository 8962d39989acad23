"""What traders and makers alike are told as a session opens."""

import json
from typing import Any

import numpy as np

from impactsim import _wire_pb2 as wire
from impactsim._random import ColumnDraws, Stream

_MECHANISMS: dict[int, str] = {
    wire.MECHANISM_SEQUENTIAL: "sequential",
    wire.MECHANISM_BATCH: "batch",
    wire.MECHANISM_BOOK: "book",
}


class Setup:
    def __init__(self, given: wire.AgentSetup, mechanism: int) -> None:
        self.lanes, self.ticks = given.episodes.lanes, given.ticks
        if mechanism not in _MECHANISMS:
            raise ValueError(f"this impactsim package does not know mechanism {mechanism}; upgrade it")
        self.mechanism = _MECHANISMS[mechanism]
        self.in_auction = mechanism == wire.MECHANISM_BATCH
        self.episode = np.arange(given.episodes.first, given.episodes.first + self.lanes, dtype=np.int64)
        self.episode.flags.writeable = False
        self.params: dict[str, Any] = json.loads(given.params or "{}")
        self.stream = Stream(given)


class ColumnView(ColumnDraws):
    """The part that `Markets` and `Flows` have in common."""

    def __init__(self, setup: Setup, tick: int) -> None:
        self.tick, self.ticks, self.lanes = tick, setup.ticks, setup.lanes
        self.episode = setup.episode
        self.mechanism = setup.mechanism
        self.params = setup.params
        self._stream = setup.stream
