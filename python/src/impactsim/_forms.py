"""Turns a user's function or class into the handler of one session."""

import inspect
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from impactsim import _wire_pb2 as wire
from impactsim._maker import Desk
from impactsim._trader import OPENED, Account

Handler = Callable[[wire.Request], wire.Reply]


def open_session(agent: Callable[..., Any], columnar: bool, request: wire.Request) -> tuple[Handler, wire.Reply]:
    if request.HasField("open_trader"):
        return _trader(agent, columnar, Account(request.open_trader)), wire.Reply(trader_opened=OPENED)
    if request.HasField("open_maker"):
        desk = Desk(request.open_maker)
        return _maker(agent, columnar, desk), desk.opened()
    raise ValueError("a session must open with open_trader or open_maker")


def _trader(agent: Callable[..., Any], columnar: bool, account: Account) -> Handler:
    traders = _copies(agent, "trade", account.setup.params, 1 if columnar else account.setup.lanes)

    def handle(request: wire.Request) -> wire.Reply:
        if request.trade.tick > account.setup.ticks:
            return wire.Reply()
        markets = account.view(request.trade)
        return wire.Reply(
            orders=account.orders(traders[0](markets) if columnar else _each(traders, account.lanes(markets)))
        )

    return handle


def _maker(agent: Callable[..., Any], columnar: bool, desk: Desk) -> Handler:
    makers = _copies(agent, "quote", desk.setup.params, 1 if columnar else desk.setup.lanes)

    def handle(request: wire.Request) -> wire.Reply:
        flows = desk.view(request)
        answers = _each(makers, [flows] if columnar else desk.lanes(flows))
        for answer in answers:
            if not isinstance(answer, tuple | list) or len(answer) != 2:
                raise TypeError(f"a maker returns a bid and an ask, not {answer!r:.80}")
        return desk.prices(*(answers[0] if columnar else zip(*answers, strict=True)))

    return handle


def _each(copies: list[Callable[[Any], Any]], views: Iterable[object]) -> list[Any]:
    return [call(view) for call, view in zip(copies, views, strict=True)]


def _copies(agent: Callable[..., Any], method: str, params: dict[str, Any], count: int) -> list[Callable[[Any], Any]]:
    """An agent that takes arguments of its own gets its params as keywords, so a misspelt one is an error."""
    arguments = len(inspect.signature(agent).parameters)
    kind = agent.func if isinstance(agent, partial) else agent
    if not inspect.isclass(kind):
        return [partial(agent, **params) if params and arguments > 1 else agent] * count
    if not hasattr(kind, method):
        raise TypeError(
            f"{kind.__name__} has no method {method}; a trader has trade, and an agent with role: maker has quote"
        )
    return [getattr(agent(**params) if arguments else agent(), method) for _ in range(count)]
