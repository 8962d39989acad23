"""Write traders and market makers for impactsim, and load its results.

The Gymnasium environments are in `impactsim.gym`.
"""

from impactsim._maker import Flow, Flows
from impactsim._results import Results, load
from impactsim._schedule import MetaOrder, Schedule
from impactsim._serve import serve
from impactsim._trader import Market, Markets

__all__ = ["Flow", "Flows", "Market", "Markets", "MetaOrder", "Results", "Schedule", "load", "serve"]
