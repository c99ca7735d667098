"""The method `mip`."""

from tourtree.formulations.two_stage.mip import solve

__all__ = ["solve"]
