"""The studies."""

from tourtree.formulations.two_stage.studies import stability, stochastic_value

__all__ = ["stability", "stochastic_value"]
