"""An `impactsim run` that is stepped from outside, one batch after another."""

import json
import queue
import shutil
import subprocess
import tempfile
import threading
import weakref
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from numpy.typing import ArrayLike

from impactsim import _program as program
from impactsim import _wire_pb2 as wire
from impactsim._address import Address
from impactsim._link import Link
from impactsim._trader import OPENED, Account, Markets

_MAX_EPISODES = 10**10


class Simulator:
    """Plays the learner of an endless run. Settings are the experiment's keys, as for --set.

    Without twins the learner is the executor. With them it is a trader, which has a session in both
    markets. It waits in the one that is asked first, so that this `twin` is never behind the other.
    """

    twin: Markets

    def __init__(self, executable: str | None, settings: Mapping[str, Any]) -> None:
        path = program.find() if executable is None else shutil.which(executable)
        if path is None:
            raise FileNotFoundError(
                f"cannot find the program {executable!r}: put impactsim on PATH, or give executable"
            )
        if not all(agent.get("kind") or agent.get("command") for agent in settings.get("agents", [])):
            raise ValueError("each of the settings' agents needs a kind or a command")
        self._lanes, self._markets = int(settings["lanes"]), 2 if settings["twin"] else 1
        learner = {"name": "learner", "role": "trader" if settings["twin"] else "executor", "max_order": 1e18}
        settings = {**settings, "episodes": _MAX_EPISODES, "agents": [*settings.get("agents", []), learner]}
        command = [path, "run", "--events", "--in-process", "--tape", "none", "--wait", "forever"]
        for key, value in settings.items():
            command += ["--set", f"{key}={program.as_json(value)}"]

        resources = ExitStack()
        self.close = weakref.finalize(self, resources.close)
        self._events: queue.SimpleQueue[program.Event] = queue.SimpleQueue()
        try:
            folder = Path(resources.enter_context(tempfile.TemporaryDirectory(prefix="impactsim-gym-")))
            # In a session of its own, it outlives a Ctrl-C that interrupts one cell of a notebook.
            self._process = subprocess.Popen(
                [*command, "--out", folder / "run"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
            )
            resources.callback(program.stop, self._process)
            threading.Thread(target=_listen, args=(self._process.stdout, self._events), daemon=True).start()
            self._link = Link(Address(self._next_event()["env"]))
            resources.callback(self._link.close)
        except BaseException:
            self.close()
            raise
        self._next_episode = 0
        # The run opens several batches at once. Those that are not yet due wait here, by first episode.
        self._waiting: dict[int, tuple[str, wire.OpenTrader]] = {}
        self._playing: Markets | None = None

    def _next_event(self) -> program.Event:
        event = self._events.get()
        if event["event"] == "error":
            self._events.put(event)  # for whoever asks again
            message = event["message"].partition("\nThe run did not finish")[0]
            raise (ValueError if event.get("bad_input") else RuntimeError)(message)
        return event

    def _receive(self) -> tuple[str, wire.Request]:
        while (message := self._link.receive()) is None:
            self._next_event()
        session, request = message
        if request.HasField("open_trader"):
            first = request.open_trader.setup.episodes.first
            if first < self._next_episode:
                raise RuntimeError("another agent was lost, and the episode with it; reset with a seed to start anew")
            self._waiting[first] = session, request.open_trader
        return message

    def _next_tick(self) -> Markets:
        while True:
            session, request = self._receive()
            if not request.HasField("trade"):
                continue
            markets = self._accounts[session].view(request.trade)
            if session != self._session or markets.tick > markets.ticks:
                self._link.send(session, markets.tick, wire.Reply())
            if session == self._session:
                self._playing = markets if markets.tick <= markets.ticks else None
                return markets
            self.twin = markets

    def start(self) -> Markets:
        """Tick 1 of the next batch."""
        while self._playing:
            self.step(0)
        self._accounts: dict[str, Account] = {}
        for _ in range(self._markets):
            while self._next_episode not in self._waiting:
                self._receive()
            self._session, opening = self._waiting.pop(self._next_episode)
            self._accounts[self._session] = Account(opening)
            self._link.send(self._session, 0, wire.Reply(trader_opened=OPENED))
        self._next_episode += self._lanes
        return self._next_tick()

    def step(self, orders: ArrayLike) -> Markets:
        """The next tick; after the last, one more that has the outcome and no quotes."""
        assert self._playing
        reply = wire.Reply(orders=self._accounts[self._session].orders(orders))
        self._link.send(self._session, self._playing.tick, reply)
        return self._next_tick()


def _listen(output: IO[bytes], events: "queue.SimpleQueue[program.Event]") -> None:
    """Passes on the events that matter. The last is always an error, since the run has no end."""
    with output:
        for event in map(json.loads, output):
            if event["event"] in ("agent", "error"):
                events.put(event)
    events.put({"event": "error", "message": "the impactsim process ended"})
