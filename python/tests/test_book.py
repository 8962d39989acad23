"""What Python adds to a book's orders. agents/book_test.go holds both of its forms to Go's."""

import numpy as np
import pytest

from impactsim import Books
from impactsim import _wire_pb2 as wire
from impactsim._bookrows import Outbox
from impactsim._columns import to_doubles

BOOK = {"market": {"mechanism": "book"}, "flags": ["--in-process"]}


def empty_books(tick_size=0.01, lanes=3):
    zeros = to_doubles(np.zeros(lanes))
    view = wire.BookView(mid=zeros, bid_price=zeros, bid_size=zeros, ask_price=zeros, ask_size=zeros)
    return Books(wire.BookSpec(tick_size=tick_size, levels=1), view, Outbox())


@pytest.mark.parametrize("per_unit", [1, 8, 100, 10_000])
def test_rounding_keeps_a_price_of_the_grid_and_never_worsens_another(per_unit):
    books, steps = empty_books(1 / per_unit), np.arange(-2000, 2000)
    for side in (1, -1):
        for prices in (steps * (1 / per_unit), (steps + side * 0.99) / per_unit):
            assert (books.round(side, prices) == steps / per_unit).all()
            assert [books[0].round(side, price) for price in prices.tolist()] == list(steps / per_unit)


@pytest.mark.parametrize(
    ("send", "cause"),
    [
        (lambda b: b.limit(1, 0, 1, kind="ioc"), "kind is one of limit, post-only"),
        (lambda b: b.cancel([1, 2]), "id has the shape .2,., but the orders are for 3 lanes; give lane="),
        (lambda b: b.cancel([1.0, 2.0, 3.0]), "id takes integers"),
        (lambda b: b.cancel_all(lane=[True, False, True]), "lane takes integers"),
        (lambda b: b.cancel_all(where=[0, 2, 1]), "where takes booleans"),
        (lambda b: b.cancel_all(lane=[-1]), "lane must be from 0 to 2"),
        (lambda b: b.market([True, False, True], 1), "side takes 1 or -1"),
        (lambda b: b[0].limit(1, None, 1), "price, size and lifetime numbers, not 0, None"),
        (lambda b: b[0].cancel(1.5), "id must be an integer"),
    ],
)
def test_what_is_no_order_at_all_is_named(send, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        send(empty_books())


@pytest.mark.parametrize("columnar", [False, True])
def test_a_volume_is_a_market_order_of_whole_units(run, columnar):
    code = f"""
        def trade(m):
            assert np.all(m.position == 2 * (m.tick > 3)) and np.all(m.filled == 2 * (m.tick == 4))
            return {{3: 2, 9: 0.5}}.get(m.tick, 0)
        impactsim.serve(trade, columnar={columnar})
    """
    log = run(code, status=1, executor={"rate": 0}, **BOOK)
    assert 'tick 9: agent "mine": ordered 0.5 in lane 0, but a book trades whole units' in log


def test_a_quoter_is_refused_where_there_is_no_book(run):
    log = run("impactsim.serve(lambda m: m.book.cancel_all())", status=1, flags=["--in-process"])
    assert "it asks for the order book, which needs market.mechanism: book" in log
