"""An `impactsim run` that is stepped from outside, one batch after another."""

import json
import shlex
import shutil
import subprocess
import tempfile
import time
import weakref
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from impactsim import _wire_pb2 as wire
from impactsim._address import Address
from impactsim._link import Link
from impactsim._trader import OPENED, Account, Markets

_MAX_EPISODES = 10**10
_BAD_INPUT = 2
_STOP_SECONDS = 5
_VARIABLE = "IMPACTSIM_ENV="


class Simulator:
    """Plays the executor of an endless run. Settings are the experiment's keys, as for --set."""

    def __init__(self, executable: str, settings: Mapping[str, Any]) -> None:
        program = shutil.which(executable)
        if program is None:
            raise FileNotFoundError(
                f"cannot find the program {executable!r}: put impactsim on PATH, or give executable"
            )
        if not all(agent.get("kind") or agent.get("command") for agent in settings.get("agents", [])):
            raise ValueError("each of the settings' agents needs a kind or a command")
        learner = {"name": "learner", "role": "executor", "max_order": 1e18}
        settings = {
            **settings,
            "episodes": _MAX_EPISODES,
            "twin": False,
            "agents": [*settings.get("agents", []), learner],
        }
        command = [program, "run", "--in-process", "--tape", "none", "--wait", "forever"]
        for key, value in settings.items():
            command += ["--set", f"{key}={json.dumps(value, default=_plain, ensure_ascii=False)}"]

        resources = ExitStack()
        self.close = weakref.finalize(self, resources.close)
        try:
            folder = Path(resources.enter_context(tempfile.TemporaryDirectory(prefix="impactsim-gym-")))
            self._log = folder / "log"
            with self._log.open("wb") as log:
                # In a session of its own, it outlives a Ctrl-C that interrupts one cell of a notebook.
                self._process = subprocess.Popen(
                    [*command, "--out", folder / "run"],
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                )
            resources.callback(_stop, self._process)
            self._link = Link(Address(self._await_connection_file()))
            resources.callback(self._link.close)
        except BaseException:
            self.close()
            raise
        self._lanes = int(settings["lanes"])
        self._next_episode = 0
        # The run opens several batches at once. Those that are not yet due wait here, by first episode.
        self._waiting: dict[int, tuple[str, wire.OpenTrader]] = {}
        self._playing: Markets | None = None

    def _await_connection_file(self) -> str:
        while self._process.poll() is None:
            for line in self._log.read_text(errors="replace").splitlines(keepends=True):
                if line.strip().startswith(_VARIABLE) and line.endswith("\n"):
                    return shlex.split(line)[0].removeprefix(_VARIABLE)
            time.sleep(0.005)
        raise self._failure()

    def _failure(self) -> Exception:
        kind = ValueError if self._process.wait() == _BAD_INPUT else RuntimeError
        text = self._log.read_text(errors="replace")
        _, found, message = text.rpartition("impactsim: ")
        return kind(
            message.partition("\nThe run did not finish")[0].strip() if found else "the impactsim process ended"
        )

    def _receive(self) -> wire.Request:
        message = self._link.receive()
        if message is None:
            raise self._failure()
        session, request = message
        if request.HasField("open_trader"):
            first = request.open_trader.setup.episodes.first
            if first < self._next_episode:
                raise RuntimeError("another agent was lost, and the episode with it; reset with a seed to start anew")
            self._waiting[first] = session, request.open_trader
        return request

    def _ask(self, sequence: int, reply: wire.Reply) -> Markets:
        self._link.send(self._session, sequence, reply)
        while not (request := self._receive()).HasField("trade"):
            pass
        markets = self._playing = self._account.view(request.trade)
        if markets.tick > markets.ticks:
            self._link.send(self._session, markets.tick, wire.Reply())
            self._playing = None
        return markets

    def start(self) -> Markets:
        """Tick 1 of the next batch."""
        while self._playing:
            self.step(0)
        while self._next_episode not in self._waiting:
            self._receive()
        self._session, opening = self._waiting.pop(self._next_episode)
        self._account = Account(opening)
        self._next_episode += self._lanes
        return self._ask(0, wire.Reply(trader_opened=OPENED))

    def step(self, orders: ArrayLike) -> Markets:
        """The next tick; after the last, one more that has the outcome and no quotes."""
        assert self._playing
        return self._ask(self._playing.tick, wire.Reply(orders=self._account.orders(orders)))


def _plain(value: Any) -> object:  # noqa: ANN401
    """For NumPy's numbers, and paths."""
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.terminate()
    try:
        process.wait(_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
