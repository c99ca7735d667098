"""Pricers for subproblems whose columns are resource-constrained paths."""

from tourtree.pricing._rank_one import RankOne
from tourtree.pricing.graph import Graph
from tourtree.pricing.labeling import LabelingPricer
from tourtree.pricing.parameters import LabelingParameters

__all__ = ["Graph", "LabelingParameters", "LabelingPricer", "RankOne"]
