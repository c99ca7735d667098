from tourtree.engine import ColumnTerm
from tourtree.engine.arrays import Floats

class Overlap(ColumnTerm):
    commodities: int
    least: int
    weights: Floats
    def __init__(self, commodities: int, least: int, weights: Floats) -> None: ...

def best_load(
    items: list[int], gains: list[float], volumes: list[float], capacity: float
) -> tuple[float, int]: ...
