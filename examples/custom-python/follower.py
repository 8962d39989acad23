"""This trader follows the maker: when the quotes lean far enough, it builds a position that way."""

import impactsim


def trade(m: impactsim.Market, threshold: float = 0.5, limit: int = 5) -> float:
    lean = (m.bid + m.ask) / 2 - m.fundamental
    side = 1 if lean > 0 else -1
    return side if side * lean > threshold and side * m.position < limit else 0


impactsim.serve(trade)
