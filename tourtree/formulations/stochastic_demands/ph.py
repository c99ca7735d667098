"""The method `ph`."""

from tourtree.formulations.two_stage.ph import solve

__all__ = ["solve"]
