from collections.abc import Sequence

from tourtree.engine import Stop
from tourtree.engine.arrays import Floats

class TwoEchelonSearch:
    best_cost: float
    def __init__(
        self,
        *,
        first: Floats,
        second: Floats,
        demands: Floats,
        handling: Floats,
        limits: Sequence[int],
        trucks: int,
        freighters: int,
        truck_capacity: float,
        freighter_capacity: float,
        freighter_fixed_cost: float,
        seed: int,
    ) -> None: ...
    def restart(self, trips: Sequence[tuple[int, Sequence[int]]], iterations: int) -> None: ...
    def run(self, iterations: int, stop: Stop) -> None: ...
    def plan(self) -> tuple[list[list[int]], list[tuple[int, list[int]]]] | None: ...
