"""Running a function on several items side by side."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any

from tourtree.engine.protocols import Map


@contextmanager
def side_by_side(threads: int) -> Iterator[Map]:
    """A `map` that keeps the order of the items, and may be called from inside itself.

    The caller works too, and never waits for a thread that has not begun. Rounds of pricing take
    milliseconds, so waking a thread for each item would cost much of the gain.
    """

    def shared_map(function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        results = list(items)
        left = iter(range(len(results)))

        def work() -> None:
            for index in left:
                results[index] = function(results[index])

        others = [pool.submit(work) for _ in range(min(threads, len(results)) - 1)]
        try:
            work()
        finally:
            begun = [other for other in others if not other.cancel()]
            wait(begun)
        for other in begun:
            other.result()
        return results

    with ThreadPoolExecutor(max(1, threads - 1)) as pool:
        yield shared_map if threads > 1 else map
