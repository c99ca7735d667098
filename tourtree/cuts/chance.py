"""Chance cuts: a set of customers that breaks the chance constraint needs two routes.

Demands are not negative, so one route that held all of the set would break it too. For larger
sets, `CapacityCuts` with the weights of the feasibility bounds ask for more routes.
"""

from collections.abc import Iterator

import numpy as np

from tourtree.cuts.capacity import THRESHOLD, varied_sets
from tourtree.cuts.traffic import Traffic
from tourtree.engine import Row, SeparationRequest, tolerances
from tourtree.engine.arrays import Floats, Ints
from tourtree.uncertainty._chance import ChanceCheck

_CUTS = 40
_HOPELESS = 2.5
"""A set that more routes enter is not expected to lead to a cut."""


def _row(traffic: Traffic, members: list[int]) -> Row:
    inside = np.zeros(len(traffic.visits), dtype=bool)
    inside[np.add(members, 1)] = True
    return Row(traffic.within(inside), upper=len(members) - 2, key=("chance", inside.tobytes()))


def _grown(check: ChanceCheck, flows: Floats, seed: int) -> list[int] | None:
    """Add the most closely linked customer until the set fails, or too many routes enter it."""
    members, links, entries = [seed], flows[seed].copy(), 1.0
    while check.fits(members):
        links[members] = -np.inf
        members.append(int(links.argmax()))
        entries += 1 - links[members[-1]]
        if entries > _HOPELESS:
            return None
        links += flows[members[-1]]
    return members


class ChanceCuts:
    """For routes that together visit each customer exactly once."""

    def __init__(self, traffic: Traffic, check: ChanceCheck) -> None:
        self._traffic, self._check = traffic, check

    def separate(self, request: SeparationRequest) -> Iterator[Row]:
        flows = self._traffic.flows(request.solution.totals)[1:, 1:]
        sets = [*filter(None, (_grown(self._check, flows, seed) for seed in range(len(flows))))]
        # The routes of the LP, where labeling has let infeasible ones in.
        routes = [sorted(set(column.elements)) for column in request.solution.columns]
        sets += [members for members in routes if not self._check.fits(members)]
        found = {}
        for members in sets:
            if _entries(flows, members) < _HOPELESS:
                members = self._shrunk(flows, members)
            if (lack := 2 - _entries(flows, members)) > THRESHOLD:
                found[np.isin(np.arange(len(flows)), members).tobytes()] = lack
        for inside in varied_sets(found, _CUTS):
            yield _row(self._traffic, np.flatnonzero(inside).tolist())

    def _shrunk(self, flows: Floats, members: list[int]) -> list[int]:
        """Without the loosely linked customers that the set does not need in order to fail."""
        for member in members:
            others = [each for each in members if each != member]
            loose = flows[member, others].sum() <= 1 + tolerances.VIOLATION
            if loose and not self._check.fits(others):
                members = others
        return members


def _entries(flows: Floats, members: list[int]) -> float:
    return float(len(members) - flows[np.ix_(members, members)].sum() / 2)


class ChanceRows:
    """The chance cuts as lazy rows, for the routes that a solution follows wholly."""

    def __init__(self, traffic: Traffic, check: ChanceCheck) -> None:
        self._traffic, self._check = traffic, check

    @property
    def features(self) -> Ints:
        """None: routes through the same customers are feasible alike, whatever their order."""
        return np.zeros(0, dtype=np.int32)

    def separate(self, request: SeparationRequest) -> Iterator[Row]:
        flows = self._traffic.flows(request.solution.totals)[1:, 1:]
        unseen = set(range(len(flows)))
        while unseen:
            chain = [unseen.pop()]
            for member in chain:
                linked = unseen.intersection(np.flatnonzero(flows[member] > 0.999).tolist())
                chain += sorted(linked)
                unseen -= linked
            if not self._check.fits(chain):
                yield _row(self._traffic, chain)
