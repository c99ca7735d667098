"""The built-in separators. They are private: a `RoutingModel` gets them by itself."""

from tourtree.cuts.capacity import CapacityCuts
from tourtree.cuts.rank_one import RankOneCuts
from tourtree.cuts.traffic import Traffic

__all__ = ["CapacityCuts", "RankOneCuts", "Traffic"]
