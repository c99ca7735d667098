"""Two-echelon location-routing with correlated demands (Escobar-Vargas, thesis, article 2)."""

from tourtree.formulations.registry import Problem
from tourtree.formulations.sampled import SAA_OPTIONS
from tourtree.formulations.two_stage import options

PROBLEM = Problem(
    "2e-mlrpscd",
    __name__,
    ("ph", "mip", "saa"),
    options.SCENARIO_OPTIONS,
    options.GENERATOR_OPTIONS,
    pricers=("inspection",),
    method_options={"ph": options.HEDGING_OPTIONS, "saa": SAA_OPTIONS},
    studies=options.STUDIES,
    derivable=True,
    family=options.__package__,
)
