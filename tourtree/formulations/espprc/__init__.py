"""The elementary shortest path problem with a capacity: the pricing problem of the CVRP."""

from tourtree.formulations.cvrp import CAPACITY
from tourtree.formulations.registry import Problem

PROBLEM = Problem("espprc", __name__, ("labeling",), generator_options=(CAPACITY,), detected=True)
