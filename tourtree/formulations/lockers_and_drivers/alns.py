"""The adaptive large neighbourhood search."""

from tourtree.formulations.two_echelon_vrptw.alns import solve

__all__ = ["solve"]
