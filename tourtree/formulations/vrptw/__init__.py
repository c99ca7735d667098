"""The vehicle routing problem with time windows."""

from tourtree.formulations.cvrp import CAPACITY, OPTIONS
from tourtree.formulations.registry import Problem
from tourtree.formulations.stop_lists import ONE_ECHELON, TIMES

PROBLEM = Problem(
    "vrptw",
    __name__,
    ("bpc", "mip"),
    OPTIONS,
    (CAPACITY, *OPTIONS),
    stop_options=(*ONE_ECHELON, *TIMES),
    cvrplib=True,
    detected=True,
)
