from collections.abc import Hashable, Iterable
from typing import Any

from numpy.typing import ArrayLike

from tourtree.engine.arrays import Floats

class Column:
    subproblem: int
    cost: float
    relaxed: bool
    key: Hashable
    data: Any
    def __init__(
        self,
        subproblem: int,
        cost: float,
        features: ArrayLike = (),
        values: ArrayLike = 1.0,
        *,
        elements: Iterable[int] = (),
        data: Hashable = None,
        relaxed: bool = False,
    ) -> None: ...
    @property
    def features(self) -> list[int]: ...
    @property
    def values(self) -> list[float]: ...
    @property
    def elements(self) -> list[int]: ...

class ColumnTerm:
    def coefficient(self, column: Column) -> float: ...
    def ignores(self, subproblem: int) -> bool: ...
    def lifted(self) -> ColumnTerm: ...

class Row:
    lower: float
    upper: float
    term: ColumnTerm | None
    key: Hashable
    def __init__(
        self,
        features: ArrayLike = (),
        values: ArrayLike = 1.0,
        *,
        lower: float = ...,
        upper: float = ...,
        term: ColumnTerm | None = None,
        key: Hashable = None,
    ) -> None: ...
    @property
    def features(self) -> list[int]: ...
    @property
    def values(self) -> list[float]: ...
    def bounded(self, lower: float = ..., upper: float = ...) -> Row: ...
    def lifted(self) -> Row: ...

class RowIndex:
    def __init__(self, rows: list[Row], size: int) -> None: ...
    def coefficients(self, columns: list[Column]) -> Floats: ...

def coefficients(rows: list[Row], columns: list[Column], size: int) -> Floats: ...
def fold_duals(
    rows: list[Row], duals: Floats, size: int
) -> tuple[Floats, list[tuple[ColumnTerm, float]]]: ...
def feature_totals(columns: list[Column], amounts: Floats, size: int) -> Floats: ...
def nonzeros(matrix: Floats) -> list[list[tuple[int, float]]]: ...
