"""The method `saa`."""

from tourtree.formulations.two_stage.saa import solve

__all__ = ["solve"]
