"""Rounded capacity cuts: a set of customers is entered by as many vehicles as its demand needs."""

from collections.abc import Iterator, Mapping

import numpy as np

from tourtree.cuts._sets import SetSearch
from tourtree.cuts.traffic import Traffic, vehicles_for
from tourtree.engine import Row, SeparationRequest
from tourtree.engine.arrays import Flags, Floats

THRESHOLD = 0.02
"""Sets that lack fewer vehicles are not reported."""


def varied_sets(found: Mapping[bytes, float], limit: int) -> Iterator[Flags]:
    """The most violated sets, but for those that are nearly one of the sets before them."""
    chosen: list[int] = []
    for members in sorted(found, key=lambda members: (-round(found[members], 3), members.count(1))):
        bits = int.from_bytes(members)
        size = min(bits.bit_count(), len(members) - bits.bit_count())
        if all((bits ^ other).bit_count() > size // 5 for other in chosen):
            chosen.append(bits)
            yield np.frombuffer(members, dtype=bool)
            if len(chosen) == limit:
                return


class CapacityCuts:
    """For routes that together visit each customer exactly once."""

    def __init__(self, traffic: Traffic, demands: Floats, capacity: float) -> None:
        self._traffic, self._capacity = traffic, capacity
        self._demands = np.concatenate([[0.0], demands])

    def separate(self, request: SeparationRequest) -> Iterator[Row]:
        flows = self._traffic.flows(request.solution.totals)
        seeds = range(1, len(flows), 1 + len(flows) // 150)
        search = SetSearch(flows, self._demands, self._capacity)
        return map(self.row, varied_sets(search.violated(seeds, THRESHOLD, request.stop), 40))

    def row(self, inside: Flags) -> Row:
        need = max(1, vehicles_for(self._demands[inside].sum(), self._capacity))
        visits, steps = self._traffic.entries(inside)
        # Each customer's visit is the constant 1, which makes the row sparser.
        routes = visits[visits == self._traffic.visits[0]]
        return Row(
            np.concatenate([steps, routes]),
            np.repeat([1.0, -1.0], [len(steps), len(routes)]),
            upper=len(visits) - len(routes) - need,
            key=("capacity", inside.tobytes(), need),
        )
