"""Runs requests through Bourse's order book, for bourse_test.go.

Each message, either way, is a count and then that many unsigned 32-bit words. A message in holds the
requests for one new book. Three go out for it: the quotes after each request, the trades, and the
orders that rest at the end.
"""

import importlib
import sys
from array import array

LIMIT, MARKET, CANCEL, RESIZE, REPRICE = range(5)
ACTIVE = 1

# Bourse has no type annotations, and no wheel for every Python.
bourse = importlib.import_module("bourse")


def send(words: list[int]) -> None:
    sys.stdout.buffer.write(array("I", [len(words), *words]))
    sys.stdout.buffer.flush()


def run(requests: list[int]) -> None:
    book = bourse.core.OrderBook(0, 1)
    quotes: list[int] = []
    for time, (action, order, is_buy, price, size) in enumerate(zip(*[iter(requests)] * 5, strict=True)):
        # Bourse keys a queue by time, so orders at one time and price would overwrite each other.
        book.set_time(time)
        if action in (LIMIT, MARKET):
            if book.place_order(bool(is_buy), size, 0, price if action == LIMIT else None) != order:
                raise ValueError(f"order {order} is out of sequence")
        elif action == CANCEL:
            book.cancel_order(order)
        elif action in (RESIZE, REPRICE):
            book.modify_order(order, price if action == REPRICE else None, size)
        else:
            raise ValueError(f"unknown action {action}")
        bid, ask = book.bid_ask()
        quotes += (bid, *book.best_bid_vol_and_orders(), ask, *book.best_ask_vol_and_orders())
    send(quotes)
    send([word for trade in book.get_trades() for word in trade])
    send(
        [
            word
            for is_buy, status, _, _, size, _, price, _, order in book.get_orders()
            if status == ACTIVE
            for word in (order, is_buy, price, size)
        ]
    )


if __name__ == "__main__":
    while header := sys.stdin.buffer.read(4):
        run(array("I", sys.stdin.buffer.read(4 * array("I", header)[0])).tolist())
