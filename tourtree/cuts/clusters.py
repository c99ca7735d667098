"""Branching on how often routes enter a cluster of customers."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from tourtree.cuts.traffic import Traffic
from tourtree.engine import Candidate, Row, Solution
from tourtree.engine.arrays import Flags, Floats


class ClusterBranching:
    """Where customers lie close together, a branch on one edge is dodged by way of the next."""

    def __init__(self, traffic: Traffic, distances: Floats) -> None:
        """`distances` are those between the customers."""
        self._traffic, self._distances = traffic, distances

    @cached_property
    def _clusters(self) -> Flags:
        # Two customers with no arc between them are far apart, but not infinitely.
        return np.pad(clusters(np.minimum(self._distances, 1e100), 3), ((0, 0), (1, 0)))

    def candidates(self, solution: Solution) -> Iterator[Candidate]:
        inside, flows = self._clusters, self._traffic.flows(solution.totals)
        entries = ((inside @ flows) * ~inside).sum(axis=1) / 2
        for index in np.argsort(np.abs(entries % 1 - 0.5), kind="stable")[:30].tolist():
            visits, steps = self._traffic.entries(inside[index])
            signs = np.repeat([1.0, -1.0], [len(visits), len(steps)])
            row = Row(np.concatenate([visits, steps]), signs, key=("cluster", index))
            yield Candidate(row, float(entries[index]))


def clusters(distances: Floats, least: int) -> Flags:
    """The sets of `least` or more places that average linkage forms, but for the set of all."""
    size = len(distances)
    apart = distances + distances.T + np.diag(np.full(size, np.inf))
    members, counts = np.eye(size, dtype=bool), np.ones(size)
    found = []
    for _ in range(size - 2):
        one, other = divmod(int(apart.argmin()), size)
        total = counts[one] + counts[other]
        apart[one] = apart[:, one] = (
            counts[one] * apart[one] + counts[other] * apart[other]
        ) / total
        apart[other] = apart[:, other] = np.inf
        members[one] |= members[other]
        counts[one] = total
        if total >= least:
            found.append(members[one].copy())
    return np.array(found, dtype=bool).reshape(-1, size)
