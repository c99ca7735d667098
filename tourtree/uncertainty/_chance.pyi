from collections.abc import Iterable, Sequence

from numpy import int8
from numpy.typing import NDArray

from tourtree.uncertainty.distributions import Floats

class Exact: ...

class Convolution(Exact):
    def __init__(self, tables: Sequence[Floats], capacity: int, eta: float) -> None: ...

class Bracketed(Exact):
    def __init__(self, lighter: Exact, heavier: Exact, inner: Exact) -> None: ...

class Counting(Exact):
    def __init__(self, demands: Floats, capacity: float, eta: float) -> None: ...

class MonteCarlo:
    decided: int
    inconclusive: int
    def __init__(self, demands: Floats, capacity: float, eta: float, estimates: bool) -> None: ...

class ChanceCheck:
    asked: int
    bounded: int
    computed: int
    def __init__(
        self, customers: int, exact: Exact, sampling: MonteCarlo | None = None
    ) -> None: ...
    def use_moments(self, means: Floats, variances: Floats, capacity: float) -> None: ...
    def use_table(
        self, rows: Iterable[int], columns: Iterable[int], verdicts: NDArray[int8]
    ) -> None: ...
    def fits(self, members: Iterable[int]) -> bool: ...
