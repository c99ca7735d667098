"""The two-echelon capacitated vehicle routing problem."""

from tourtree.formulations.registry import Option, Problem
from tourtree.formulations.stop_lists import TWO_ECHELONS

ALNS_OPTIONS = (
    Option("tuning", str, "The rules of alns: annealing, or paper for those of Yu and others."),
    Option("iterations", int, "The iterations of alns."),
)
SATELLITE_CUTS = ("visited_satellite_cuts", "supply_cuts")

PROBLEM = Problem(
    "2e-cvrp",
    __name__,
    ("bpc", "alns", "mip"),
    [
        Option(
            "ignore_satellite_limits", bool, "Drop the file's limits on freighters per satellite."
        )
    ],
    [Option("satellites", int, "The number of satellites.")],
    method_options={"alns": ALNS_OPTIONS},
    stop_options=TWO_ECHELONS,
    heeds={"bpc": [*SATELLITE_CUTS, "listed_satellites"]},
    detected=True,
)
