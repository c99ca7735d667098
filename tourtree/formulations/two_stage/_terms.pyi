from collections.abc import Sequence

from tourtree.engine import ColumnTerm
from tourtree.engine.arrays import Floats

class Overlap(ColumnTerm):
    commodities: int
    least: int
    weights: Floats
    def __init__(self, commodities: int, least: int, weights: Floats) -> None: ...

def fold(
    terms: Sequence[tuple[ColumnTerm, float]], first: int, earned: Floats, gains: Floats
) -> list[tuple[Overlap, float]]: ...
