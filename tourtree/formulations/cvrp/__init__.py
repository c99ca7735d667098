"""The capacitated vehicle routing problem."""

from tourtree.formulations.registry import Option, Problem
from tourtree.formulations.stop_lists import ONE_ECHELON, ROUNDING

OPTIONS = (
    Option("vehicles", int, "Use exactly so many routes, none of them empty."),
    Option("max_vehicles", int, "Use at most so many routes."),
    ROUNDING,
)
CAPACITY = Option("capacity", float, "The capacity of a vehicle.")

PROBLEM = Problem(
    "cvrp",
    __name__,
    ("bpc", "mip"),
    OPTIONS,
    (CAPACITY, *OPTIONS),
    stop_options=ONE_ECHELON,
    cvrplib=True,
    detected=True,
)
