"""The tables of book.proto, between their form on the wire and the one that a trader uses."""

import operator
import struct
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from impactsim import _wire_pb2 as wire

Table = NDArray[np.void]


def _row(fields: str) -> np.dtype[np.void]:
    return np.dtype([(name, f"<{kind}") for name, kind in map(str.split, fields.split(","))], align=True)


_ORDER = _row("lane u4, action u1, side i1, anchor u1, id i8, price f8, size f8, delay f4, lifetime f4")
_RESTING = _row("lane u4, side i1, id i8, price f8, size f8, ahead f8")
_EVENT = _row(
    "lane u4, account u2, taker u2, kind u1, side i1, reason u1, time f8, id i8, taker_id i8,"
    " price f8, size f8, left f8"
)
_pack_order = struct.Struct("<IBbxxqdd4xf").pack

_SHOWN_RESTING = _row("lane i8, id i8, side i8, price f8, size f8, ahead f8")
_SHOWN_EVENT = _row("lane i8, time f8, kind U8, reason U16, id i8, side i8, price f8, size f8, left f8")


def _words(prefix: str) -> NDArray[np.str_]:
    """An enum's names by number, as the tape's tables have them: BOOK_REASON_OFF_GRID is off-grid."""
    words = ["", *["unknown"] * 255]
    for name, number in vars(wire).items():
        if name.startswith(prefix) and number:
            words[number] = name.removeprefix(prefix).lower().replace("_", "-")
    return np.array(words)


_WORDS = {"kind": _words("BOOK_EVENT_KIND_"), "reason": _words("BOOK_REASON_")}
_ID_BITS = 2**63 - 1


def _flip(ids: NDArray[np.int64]) -> NDArray[np.int64]:
    """The ids that the exchange picks begin at 2^63, and are shown from -1 down. This goes either way."""
    return np.where(ids < 0, ids ^ _ID_BITS, ids)


def _show(rows: Table, shown: np.dtype[np.void]) -> Table:
    table = np.empty(len(rows), shown)
    for name in shown.names or ():
        table[name] = _WORDS[name][rows[name]] if name in _WORDS else rows[name]
    table["id"] = _flip(table["id"])
    table.flags.writeable = False
    return table


def read_resting(data: bytes) -> Table:
    return _show(np.frombuffer(data, _RESTING), _SHOWN_RESTING)


def read_events(data: bytes, kind: int | None = None) -> Table:
    rows = np.frombuffer(data, _EVENT)
    return _show(rows if kind is None else rows[rows["kind"] == kind], _SHOWN_EVENT)


class Outbox:
    """The orders that one session's trader has sent, until they are collected.

    What is no side goes as 0, for the exchange to reject like any other bad order.
    """

    def __init__(self) -> None:
        self._rows = bytearray()

    def add(
        self,
        lane: int,
        action: int,
        id: int = 0,
        side: float = 0,
        price: float = 0,
        size: float = 0,
        lifetime: float = 0,
    ) -> None:
        try:
            id = operator.index(id)
            self._rows += _pack_order(
                lane,
                action,
                int(side) if side in (1, -1) else 0,
                id ^ _ID_BITS if id < 0 else id,
                price,
                size,
                lifetime,
            )
        except (struct.error, TypeError, OverflowError):
            raise TypeError(
                "an order's id must be an integer below 2^63, and its price, size and lifetime numbers,"
                f" not {id!r:.40}, {price!r:.40}, {size!r:.40} and {lifetime!r:.40}"
            ) from None

    def add_columns(
        self, lanes: int, action: int, lane: ArrayLike | None, where: ArrayLike, **fields: ArrayLike
    ) -> None:
        given = {"lane": np.arange(lanes) if lane is None else lane, "where": where, **fields}
        columns = _broadcast({name: np.asarray(value) for name, value in given.items()})
        chosen = np.flatnonzero(columns.pop("where"))
        columns = {name: column[chosen] for name, column in columns.items()}
        if len(chosen) and not 0 <= columns["lane"].min() <= columns["lane"].max() < lanes:
            raise ValueError(f"an order's lane must be from 0 to {lanes - 1}")
        if "side" in columns:
            columns["side"] = np.where(np.abs(columns["side"]) == 1, columns["side"], 0)
        rows = np.zeros(len(chosen), _ORDER)
        for name, column in columns.items():
            rows[name] = column
        rows["action"], rows["id"] = action, _flip(rows["id"])
        self._rows += rows.data.cast("B") if len(rows) else b""

    def collect(self) -> bytes:
        """In the order of their lanes, and within a lane as they were sent."""
        sent, self._rows = self._rows, bytearray()
        order = np.frombuffer(sent, _ORDER)["lane"].argsort(kind="stable")
        return np.frombuffer(sent, f"V{_ORDER.itemsize}")[order].tobytes()


# NumPy's kinds that each argument may have. A float would round an id, and a mask would pass for lanes 0 and 1.
_KINDS = {"lane": ("iu", "integers"), "id": ("iu", "integers"), "where": ("b", "booleans"), "side": ("iuf", "1 or -1")}


def _broadcast(columns: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    count = (
        columns["lane"].size if columns["lane"].ndim else max((c.size for c in columns.values() if c.ndim), default=1)
    )
    for name, column in columns.items():
        kinds, meaning = _KINDS.get(name, ("biuf", "numbers"))
        if column.size and column.dtype.kind not in kinds:
            raise TypeError(f"an order's {name} takes {meaning}, not {column.dtype}")
        if column.shape not in ((), (count,)):
            raise ValueError(
                f"{name} has the shape {column.shape}, but the orders are for {count} lanes;"
                " give lane= for anything but one order in each lane"
            )
    return {name: column if column.ndim else np.full(count, column) for name, column in columns.items()}
