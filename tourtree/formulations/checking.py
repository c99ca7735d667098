"""What the checkers share. No solver uses any of it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

from tourtree.engine.arrays import Floats
from tourtree.formulations.result import Route


class CheckError(Exception):
    """A solution is infeasible, or its result says something untrue of it."""


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise CheckError(complaint)


def require_at_most(value: float, limit: float, what: str, scale: float = 0.0) -> None:
    """The slack covers rounding in a sum of numbers as large as `limit` or `scale`."""
    slack = 2e-11 * max(abs(limit), scale)
    require(value <= limit + slack, f"{what} is {value:.12g}, above the limit {limit:.12g}")


def round_trip(route: Route, names: Sequence[str], home: str, visited: str) -> list[int]:
    """The nodes of a route from a stop of kind `home` through distinct ones of `visited`."""
    stops, label = route.stops, f"route {route.id}"
    for stop in stops:
        require(stop in names, f"{label} has the stop {stop!r}, which is not in the instance")
    require(len(stops) >= 3, f"{label} visits nothing")
    require(stops[0][0] == home, f"{label} starts at {stops[0]}, where it may not")
    require(stops[-1] == stops[0], f"{label} starts at {stops[0]} but ends at {stops[-1]}")
    for stop, times in Counter(stops[1:-1]).items():
        require(stop[0] in visited, f"{label} visits {stop}, which it may not")
        require(times == 1, f"{label} visits {stop} {times} times")
    return [names.index(stop) for stop in stops]


def length(nodes: Sequence[int], distances: Floats) -> float:
    return float(sum(distances[pair] for pair in pairwise(nodes)))


def require_each_customer_once(routes: Iterable[Route], names: Sequence[str]) -> None:
    visits = Counter(stop for route in routes for stop in route.stops)
    for name in names:
        if name[0] == "c":
            require(visits[name] == 1, f"customer {name} is visited {visits[name]} times")


def require_one_echelon(routes: Iterable[Route]) -> None:
    for route in routes:
        require(route.echelon == 1, f"route {route.id} has echelon {route.echelon}, not 1")
        require(not route.drops, f"route {route.id} has drops, but there are no satellites")
