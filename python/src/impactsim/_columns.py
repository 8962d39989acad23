"""Columns, with one value per lane, between their form on the wire and NumPy's."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Column = NDArray[np.float64]


def frozen(column: Column) -> Column:
    """Keeps an agent from changing the books by accident."""
    column.flags.writeable = False
    return column


def constant(value: float, lanes: int) -> Column:
    return frozen(np.full(lanes, value, np.float64))


def from_doubles(data: bytes) -> Column:
    return np.frombuffer(data, "<f8")


def to_doubles(column: NDArray[Any]) -> bytes:
    return column.astype("<f8", copy=False).tobytes()


def from_bits(data: bytes, lanes: int) -> NDArray[np.uint8]:
    return np.unpackbits(np.frombuffer(data, np.uint8), count=lanes, bitorder="little")


def to_bits(flags: NDArray[np.bool_]) -> bytes:
    return np.packbits(flags, bitorder="little").tobytes()


def signs(data: bytes, lanes: int) -> Column:
    """+1 where a bit is set, and -1 where it is clear."""
    return frozen((2 * from_bits(data, lanes).view(np.int8) - 1).astype(np.float64))


def from_answer(what: str, answer: object, lanes: int) -> NDArray[Any]:
    """An agent's answer as a column of whatever numbers it chose. One number stands for every lane."""
    values = np.asarray(answer)
    if values.dtype.kind not in "biuf":
        odd = next((value for value in values.ravel().tolist() if not isinstance(value, int | float)), answer)
        raise TypeError(f"its {what} must be a number in every lane, not {odd!r:.80}")
    if values.ndim == 0:
        return constant(float(values), lanes)
    if values.shape != (lanes,):
        raise ValueError(f"its {what} has the shape {values.shape}, but there are {lanes} lanes")
    return values
