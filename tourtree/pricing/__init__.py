"""Pricers for subproblems whose columns are resource-constrained paths."""

from tourtree.pricing._rank_one import RankOne
from tourtree.pricing.graph import Graph
from tourtree.pricing.labeling import LabelingPricer
from tourtree.pricing.parameters import LabelingParameters
from tourtree.pricing.resource import CompiledResource
from tourtree.pricing.routes import Label
from tourtree.pricing.simple import PricingProblem, RoutePricer

__all__ = [
    "CompiledResource",
    "Graph",
    "Label",
    "LabelingParameters",
    "LabelingPricer",
    "PricingProblem",
    "RankOne",
    "RoutePricer",
]
