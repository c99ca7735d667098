"""Random demands and travel times. The names here describe demands to a chance constraint."""

from tourtree.uncertainty.distributions import (
    Binomial,
    Correlated,
    Discrete,
    Distribution,
    JointDistribution,
    NegativeBinomial,
    Poisson,
)

__all__ = [
    "Binomial",
    "Correlated",
    "Discrete",
    "Distribution",
    "JointDistribution",
    "NegativeBinomial",
    "Poisson",
]
