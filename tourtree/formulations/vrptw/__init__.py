"""The vehicle routing problem with time windows."""

from tourtree.formulations.cvrp import CAPACITY, OPTIONS
from tourtree.formulations.registry import Problem

PROBLEM = Problem("vrptw", __name__, ("bpc", "mip"), OPTIONS, (CAPACITY, *OPTIONS), detected=True)
