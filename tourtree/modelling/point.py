"""A solution, whole or fractional, as a user's plug-ins see it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from tourtree.modelling.expressions import Expression, Symbol
from tourtree.modelling.parts import Groups, Vehicles


@dataclass(frozen=True)
class Trip:
    owner: Vehicles | Groups
    stops: list[int]
    """A route's nodes without the home, or a group's customers."""
    amount: float = 1.0


class Point:
    def __init__(self, trips: Sequence[Trip], others: Mapping[Symbol, float]) -> None:
        """`others` are the variables and the sums over routes."""
        self.trips = list(trips)
        self._totals = totals = defaultdict[Symbol, float](float, others)
        for trip in trips:
            owner, amount = trip.owner, trip.amount
            totals[Symbol("count", owner)] += amount
            for stop in trip.stops:
                customer = int(owner._serves[stop]) if isinstance(owner, Vehicles) else stop
                totals[Symbol("visit", owner, stop)] += amount
                totals[Symbol("served", None, customer)] += amount
            for pair in pairwise([0, *trip.stops, 0]):
                totals[Symbol("arc", owner, pair)] += amount

    def value(self, expression: Expression) -> float:
        terms = expression._terms.items()
        return expression._constant + sum(w * self._totals.get(symbol, 0.0) for symbol, w in terms)

    def of(self, owner: Vehicles | Groups) -> list[list[int]]:
        """The stops of each of its trips."""
        return [trip.stops for trip in self.trips if trip.owner is owner]
