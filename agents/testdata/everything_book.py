"""The trader of book_test.go that lets all that a book shows sway what it sends, in both of Python's forms."""

import sys

import numpy as np
from numpy.typing import ArrayLike

import impactsim

KINDS = ("limit", "post-only", "immediate-or-cancel", "fill-or-kill")


def simple(m: impactsim.Market) -> float | None:
    b = m.book
    seen = m.position + 2 * m.filled + 3 * m.last_volume + b.max_orders
    money = m.cash + m.last_price + 2 * b.mid + b.maker_fee + 3 * b.taker_fee + (m.bid if b.bids else 0)
    for weight, levels in ((1, b.bids), (2, b.asks)):
        for depth, level in enumerate(levels, 1):
            seen, money = seen + weight * depth * level.size, money + weight * depth * level.price
    for o in b.orders:
        seen, money = seen + o.id + 2 * o.side + 3 * o.size + 5 * o.ahead, money + o.price
    for weight, events in enumerate((b.trades, b.events, b.fills, b.rejections), 1):
        for e in events:
            words = len(e.kind) + 2 * len(e.reason)
            seen += weight * (int(e.time * 64) + words + e.id + 2 * e.side + 3 * e.size + 5 * e.left)
            money += weight * e.price
    n = abs(int(seen) + round(money * 1000)) + int(m.uniform() * 1000)
    side, size = 1 - 2 * (n % 2), n % 5
    price = b.round(side, b.mid - side * (n % 13 - 4) / 300) + (0.003 if n % 17 == 0 else 0)
    b.limit(side, price, size, kind=KINDS[max(0, n % 7 - 3)], id=n % 3, lifetime=n % 11)  # type: ignore[arg-type]
    for o in b.orders:
        if (n + o.id) % 9 == 0:
            b.cancel(o.id)
    for o in b.orders:
        if (n + o.id) % 9 == 1:
            b.modify(o.id, price, size)
    if n % 19 == 0:
        b.market(side * (1 + n % 3 // 2), size)
    if n % 23 == 0:
        b.cancel_all()
    return side if n % 29 == 0 else None


def columnar(m: impactsim.Markets) -> ArrayLike:
    b, o = m.book, m.book.orders
    seen = m.position + 2 * m.filled + 3 * m.last_volume + b.max_orders
    money = m.cash + m.last_price + 2 * b.mid + b.maker_fee + 3 * b.taker_fee + np.nan_to_num(m.bid)
    depth = 1 + np.arange(b.bid_size.shape[1])
    seen += (b.bid_size + 2 * b.ask_size) @ depth
    money += (np.nan_to_num(b.bid_price) + 2 * np.nan_to_num(b.ask_price)) @ depth
    np.add.at(seen, o["lane"], o["id"] + 2 * o["side"] + 3 * o["size"] + 5 * o["ahead"])
    np.add.at(money, o["lane"], o["price"])
    for weight, e in enumerate((b.trades, b.events, b.fills, b.rejections), 1):
        words = np.char.str_len(e["kind"]) + 2 * np.char.str_len(e["reason"])
        parts = np.trunc(e["time"] * 64) + words + e["id"] + 2 * e["side"] + 3 * e["size"] + 5 * e["left"]
        np.add.at(seen, e["lane"], weight * parts)
        np.add.at(money, e["lane"], weight * e["price"])
    n = np.abs(seen + np.round(money * 1000)).astype(int) + (m.uniform() * 1000).astype(int)
    side, size, lane = 1 - 2 * (n % 2), n % 5, o["lane"]
    price = b.round(side, b.mid - side * (n % 13 - 4) / 300) + np.where(n % 17 == 0, 0.003, 0)
    for index, kind in enumerate(KINDS):
        chosen = np.maximum(0, n % 7 - 3) == index
        b.limit(side, price, size, kind=kind, id=n % 3, lifetime=n % 11, where=chosen)  # type: ignore[arg-type]
    b.cancel(o["id"], lane=lane, where=(n[lane] + o["id"]) % 9 == 0)
    b.modify(o["id"], price[lane], size[lane], lane=lane, where=(n[lane] + o["id"]) % 9 == 1)
    b.market(side * (1 + n % 3 // 2), size, where=n % 19 == 0)
    b.cancel_all(where=n % 23 == 0)
    return np.where(n % 29 == 0, side, 0)


if sys.argv[1] == "columnar":
    impactsim.serve(columnar, columnar=True)
else:
    impactsim.serve(simple)
