from collections.abc import Iterable

from tourtree.engine import Stop
from tourtree.engine.arrays import Floats

class SetSearch:
    def __init__(
        self,
        flows: Floats,
        demands: Floats,
        capacity: float,
        trucks: float = 0,
        truck_capacity: float = 0,
    ) -> None: ...
    def violated(
        self, seeds: Iterable[int], threshold: float, stop: Stop
    ) -> dict[bytes, float]: ...
