"""The executor of schedule_test.go again. Its argument is the form: simple or columnar."""

import sys

import impactsim


def trade(m: impactsim.Markets) -> object:
    return m.meta_order.side * m.scheduled_rate


impactsim.serve(trade, columnar=sys.argv[1] == "columnar")
