"""The switches of the cuts."""

from dataclasses import dataclass

from tourtree.engine.parameters import Validated


@dataclass(frozen=True, kw_only=True)
class CutParameters(Validated):
    """No value here changes an optimum."""

    capacity_cuts: bool = True
    """Rounded capacity cuts."""
    rank_one_rows: int = 5
    """The most rows of a rank-1 cut, up to 5. 0 turns these cuts off."""
    visited_satellite_cuts: bool = True
    """A customer is served from a satellite at most as much as trucks visit it."""
    supply_cuts: bool = True
    """Satellite supply cuts."""
