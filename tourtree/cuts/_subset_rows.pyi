from collections.abc import Iterable, Sequence

from tourtree.engine import Column, Stop

_Weighted = tuple[tuple[int, int], ...]

class Support:
    def __init__(self, columns: list[Column], amounts: Sequence[float], elements: int) -> None: ...
    def single_rows(self, threshold: float) -> dict[_Weighted, float]: ...
    def search(
        self, weights: Sequence[int], whole: int, starts: int, threshold: float, stop: Stop
    ) -> dict[_Weighted, float]: ...
    def memory(
        self,
        base: Sequence[int],
        numerators: Sequence[int],
        whole: int,
        known: Iterable[tuple[int, int]],
    ) -> set[tuple[int, int]]: ...
