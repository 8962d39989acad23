"""This trader quotes a unit on each side of the mid, and leans its quotes against its position."""

import impactsim


def quote(m: impactsim.Market, edge: float = 1, skew: float = 0.5) -> None:
    book = m.book
    for side in (1, -1):
        price = book.round(side, book.mid - (side * edge + skew * m.position) * book.tick_size)
        resting = [order for order in book.orders if order.side == side]
        if resting:
            book.modify(resting[0].id, price, 1)
        else:
            book.limit(side, price, 1, kind="post-only")


impactsim.serve(quote)
