from collections.abc import Callable
from typing import Any

class CompiledResource:
    size: int
    def start(self) -> tuple[float, ...]: ...
    def extend(
        self, state: tuple[float, ...], tail: int, head: int
    ) -> list[tuple[tuple[float, ...], float]]: ...
    def dominates(self, one: tuple[float, ...], other: tuple[float, ...]) -> bool: ...

class _Interpreted(CompiledResource):
    def __init__(
        self,
        first: Any,
        extension: Callable[[Any, int, int], list[tuple[Any, float]]],
        dominance: Callable[[Any, Any], bool],
    ) -> None: ...
