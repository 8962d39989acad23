"""The quoter again, on all the lanes of a batch at once."""

import numpy as np

import impactsim


def quote(m: impactsim.Markets, edge: float = 1, skew: float = 0.5) -> None:
    book = m.book
    for side in (1, -1):
        price = book.round(side, book.mid - (side * edge + skew * m.position) * book.tick_size)
        resting = book.orders[book.orders["side"] == side]
        book.modify(resting["id"], price[resting["lane"]], 1, lane=resting["lane"])
        book.limit(side, price, 1, kind="post-only", where=np.bincount(resting["lane"], minlength=m.lanes) == 0)


impactsim.serve(quote, columnar=True)
