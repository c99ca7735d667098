"""The rows of a scenario's master that are made on demand. Each is built from its key alone."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations, product
from math import inf, prod
from typing import Any

import numpy as np

from tourtree.engine import Row, SeparationRequest, Solution, tolerances
from tourtree.engine.arrays import Flags, Floats, Ints
from tourtree.formulations.two_stage._terms import Overlap
from tourtree.formulations.two_stage.pricers import Fleets, Support

_MAX_COMBINATIONS = 64
_TRIPLES_A_ROUND = 20

Note = Callable[[Solution, list[Row]], None]
"""Is told of each solution, and of the rows that it violates."""


@dataclass(frozen=True)
class Supply:
    """If a freighter takes the commodity from a satellite and must leave by `deadlines` there,
    then a truck from `platforms` brings it in time, or it is allocated to another platform.

    A satellite that does not count has the deadline -inf.
    """

    commodity: int
    deadlines: tuple[float, ...]
    platforms: tuple[bool, ...]

    def row(self, fleets: Fleets, allocation: Ints) -> Row:
        deadlines, platforms = np.array(self.deadlines), np.array(self.platforms)
        in_time = (fleets.times <= deadlines).any(axis=1)
        signs = np.concatenate([-1.0 * platforms, np.ones(len(deadlines))])[fleets.facilities]
        elsewhere = allocation[self.commodity][~platforms][:, deadlines > -inf]
        term = Overlap(1 << self.commodity, 1, in_time * signs)
        return Row(elsewhere[elsewhere >= 0], -1.0, upper=0, term=term, key=self)


@dataclass(frozen=True)
class Triple:
    """At most one freighter serves two of three customers: a rank-1 cut."""

    commodities: int

    def row(self, fleets: Fleets, allocation: Ints) -> Row:
        term = Overlap(self.commodities, 2, fleets.is_freighter.astype(float))
        return Row(upper=1, term=term, key=self)


class Supplies:
    """Hall's condition for each commodity, between its freighters and its trucks."""

    def __init__(self, fleets: Fleets, allocation: Ints, note: Note) -> None:
        self._fleets, self._allocation, self._note = fleets, allocation, note
        self.features: Ints = allocation[allocation >= 0]

    def separate(self, request: SeparationRequest) -> list[Row]:
        fleets = self._fleets
        support = fleets.support(request.solution)
        commodities, deadlines = self._candidates(support)
        if not len(commodities):
            return []
        in_time = (fleets.times[support.kinds] <= deadlines[:, None]).any(axis=2)
        amounts = in_time * support.members.T[commodities] * support.amounts
        origins = fleets.facilities[support.kinds, None] == np.arange(fleets.network.platforms)
        needed, brought = amounts @ fleets.is_freighter[support.kinds], amounts @ origins
        shares = np.append(request.solution.totals, 0)[self._allocation[commodities]]
        allocated = (shares * (deadlines > -inf)[:, None]).sum(axis=2)
        short = needed - np.minimum(brought, allocated).sum(axis=1)
        platforms = brought <= allocated + tolerances.VIOLATION
        keys = [
            Supply(int(commodities[i]), _plain(deadlines[i]), _plain(platforms[i]))
            for i in _worst(short, commodities)
        ]
        rows = [key.row(fleets, self._allocation) for key in keys]
        self._note(request.solution, rows)
        return rows

    def _candidates(self, support: Support) -> tuple[Ints, Floats]:
        """For each commodity, its freighters' deadlines, alone and across satellites."""
        fleets, satellites = self._fleets, self._fleets.network.satellites
        options = [[{-inf} for _ in range(satellites)] for _ in support.members.T]
        freighters: Flags = support.members & fleets.is_freighter[support.kinds, None]
        places = (fleets.facilities[support.kinds] - fleets.network.platforms).tolist()
        times = fleets.times[support.kinds].min(axis=1).tolist()
        for column, k in np.argwhere(freighters).tolist():
            options[k][places[column]].add(times[column])
        found: list[tuple[float, ...]] = []
        for k, own in enumerate(options):
            if prod(map(len, own)) <= _MAX_COMBINATIONS:
                found += [(k, *each) for each in product(*map(sorted, own))][1:]
                continue
            found.append((k, *map(max, own)))
            for z, moments in enumerate(own):
                before, after = [-inf] * z, [-inf] * (satellites - z - 1)
                found += [(k, *before, moment, *after) for moment in sorted(moments)[1:]]
        table = np.array(found).reshape(-1, 1 + satellites)
        return table[:, 0].astype(int), table[:, 1:]


def _plain(values: Floats | Flags) -> tuple[Any, ...]:
    return tuple(values.tolist())


def _worst(violations: Floats, commodities: Ints) -> Iterator[int]:
    """The two most violated candidates of each commodity."""
    taken = [0] * (int(commodities.max()) + 1)
    violated = np.flatnonzero(violations > tolerances.VIOLATION)
    for index in violated[np.argsort(-violations[violated].round(6), kind="stable")].tolist():
        taken[commodities[index]] += 1
        if taken[commodities[index]] <= 2:
            yield index


class Triples:
    def __init__(self, fleets: Fleets, allocation: Ints, note: Note) -> None:
        self._fleets, self._allocation, self._note = fleets, allocation, note
        everyone = range(fleets.network.commodities)
        self._triples = np.array(list(combinations(everyone, 3)), dtype=int).reshape(-1, 3)

    def separate(self, request: SeparationRequest) -> list[Row]:
        support = self._fleets.support(request.solution)
        amounts = support.amounts * self._fleets.is_freighter[support.kinds]
        totals = amounts @ (support.members[:, self._triples].sum(axis=2) >= 2)
        best = np.argsort(-totals, kind="stable")[:_TRIPLES_A_ROUND]
        rows = [
            Triple(sum(1 << k for k in triple)).row(self._fleets, self._allocation)
            for triple in self._triples[best[totals[best] > 1.05]].tolist()
        ]
        self._note(request.solution, rows)
        return rows
