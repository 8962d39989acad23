"""Run impactsim's experiments with your own traders and market makers, and read the results.

The Gymnasium environments are in `impactsim.gym`.
"""

from impactsim._book import Book, Books
from impactsim._commands import analyze, cost, import_trades, replay, run
from impactsim._compare import Comparison, compare
from impactsim._cost import Cost
from impactsim._host import Agent
from impactsim._load import load
from impactsim._maker import Flow, Flows
from impactsim._paper import Paper
from impactsim._results import Results
from impactsim._schedule import MetaOrder, Schedule
from impactsim._serve import serve
from impactsim._tapes import Analysis, Tape
from impactsim._trader import Market, Markets

__all__ = [
    "Agent",
    "Analysis",
    "Book",
    "Books",
    "Comparison",
    "Cost",
    "Flow",
    "Flows",
    "Market",
    "Markets",
    "MetaOrder",
    "Paper",
    "Results",
    "Schedule",
    "Tape",
    "analyze",
    "compare",
    "cost",
    "import_trades",
    "load",
    "replay",
    "run",
    "serve",
]
