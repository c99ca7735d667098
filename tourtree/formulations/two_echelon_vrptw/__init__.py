"""The two-echelon vehicle routing problem with time windows.

Its methods read only an instance's `City`, and so also serve the problem with lockers and drivers.
"""

from tourtree.formulations.registry import Option, Problem
from tourtree.formulations.stop_lists import FREIGHTER_SPEED, TIMES, TWO_ECHELONS
from tourtree.formulations.two_echelon_cvrp import ALNS_OPTIONS, SATELLITE_CUTS

PROBLEM = Problem(
    "2e-vrptw",
    __name__,
    ("bpc", "alns", "mip"),
    generator_options=[
        Option("depots", int, "The number of depots."),
        Option("satellites", int, "The number of satellites."),
    ],
    method_options={"alns": ALNS_OPTIONS},
    stop_options=(*TWO_ECHELONS, *TIMES, FREIGHTER_SPEED),
    heeds={"bpc": SATELLITE_CUTS},
    detected=True,
)
