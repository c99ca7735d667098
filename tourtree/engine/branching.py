"""The choice among branching candidates: strong branching in phases, with pseudo-costs."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest
from math import ceil, floor, inf

import numpy as np
from numpy.typing import ArrayLike

from tourtree.engine import tolerances
from tourtree.engine._matrix import Row
from tourtree.engine.lp import LpStatus
from tourtree.engine.master import Master, Snapshot
from tourtree.engine.probe import MasterProbe
from tourtree.engine.protocols import BranchingRule, Candidate, Effort
from tourtree.engine.search import Search
from tourtree.engine.solution import Solution, is_fractional


class FeatureBranching:
    """Branches on single features, which must be whole in every solution."""

    def __init__(self, features: ArrayLike) -> None:
        self._features = np.unique(np.asarray(features, dtype=np.int32))

    def candidates(self, solution: Solution) -> Iterator[Candidate]:
        values = solution.totals[self._features]
        distance = np.abs(values - np.round(values))
        fractional = np.flatnonzero(distance > tolerances.INTEGRALITY)
        for i in fractional[np.argsort(-distance[fractional], kind="stable")]:
            feature = int(self._features[i])
            yield Candidate(Row([feature], key=("feature", feature)), float(values[i]))


def first_candidates(
    groups: Iterable[Sequence[BranchingRule]], solution: Solution
) -> list[Candidate]:
    """The candidates of the first group that has any, taken from its rules in turn."""
    for rules in groups:
        each = [islice(rule.candidates(solution), 100) for rule in rules]
        mixed = chain.from_iterable(zip_longest(*each))
        if found := [one for one in mixed if one is not None and is_fractional(one.value)]:
            return found
    return []


def decisions(candidate: Candidate) -> tuple[Row, Row]:
    expression, value = candidate.expression, candidate.value
    return expression.bounded(upper=floor(value)), expression.bounded(lower=ceil(value))


class PseudoCosts:
    """The mean gain in the LP, for each unit that an expression was moved down and up."""

    def __init__(self) -> None:
        self._seen: dict[Hashable, tuple[float, float, int]] = {}

    def __contains__(self, candidate: Candidate) -> bool:
        return candidate.expression.key in self._seen

    def record(self, candidate: Candidate, down: float, up: float) -> None:
        part = candidate.value % 1
        downs, ups, count = self._seen.get(candidate.expression.key, (0.0, 0.0, 0))
        self._seen[candidate.expression.key] = downs + down / part, ups + up / (1 - part), count + 1

    def score(self, candidate: Candidate) -> float:
        part = candidate.value % 1
        downs, ups, count = self._seen[candidate.expression.key]
        return downs * part * ups * (1 - part) / count**2


class Selector:
    """Narrows the candidates down: by history, then on the LP alone, then with pricing.

    The gains seen here are estimates, and are never used as bounds.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        self._history = PseudoCosts()

    def select(self, master: Master, candidates: list[Candidate], node_work: float) -> Candidate:
        search = self._search
        if len(candidates) == 1 or not search.parameters.strong_branching:
            return candidates[0]
        search.statistics.count("strong_branchings")
        snapshot, value = master.snapshot(), master.lp.objective
        room = min(search.cutoff - value, max(abs(value), search.model.cost_scale))

        def gain(objective: float) -> float:
            return max(search.noise(value), min(room, objective - value))

        # Trying candidates may take about as long as the node did, within limits.
        budget = max(0.02, min(node_work, 3.0))
        scored, start = [], master.work
        for candidate in self._shortlist(candidates, 40):
            down, up = map(gain, self._try_on_lp(master, snapshot, candidate))
            self._history.record(candidate, down, up)
            scored.append((down * up, candidate))
            if len(scored) >= 6 and master.work - start > budget / 2:
                break
        search.work += master.work - start
        scored.sort(key=lambda pair: -pair[0])
        finalists = [candidate for _, candidate in scored[: 2 if budget < 1 else 4]]
        if budget < 0.1 or len(finalists) == 1:
            return finalists[0]
        rows = [row for candidate in finalists for row in decisions(candidate)]
        tried = list(search.map(lambda row: self._try_with_pricing(snapshot, row), rows))
        search.work += sum(work for _, work in tried)
        gains = np.array([gain(objective) for objective, _ in tried])
        return finalists[int((gains[::2] * gains[1::2]).argmax())]

    def _shortlist(self, candidates: list[Candidate], count: int) -> list[Candidate]:
        """Those that did best before, in turn with those that were never tried."""
        if not self._search.parameters.pseudo_costs:
            return candidates[:count]
        known = [candidate for candidate in candidates if candidate in self._history]
        known.sort(key=self._history.score, reverse=True)
        self._search.statistics.count("pseudo_cost_uses", bool(known))
        fresh = [candidate for candidate in candidates if candidate not in self._history]
        mixed = chain.from_iterable(zip_longest(known, fresh))
        return [candidate for candidate in mixed if candidate is not None][:count]

    def _try_on_lp(self, master: Master, snapshot: Snapshot, candidate: Candidate) -> list[float]:
        objectives = []
        with self._search.statistics.timed("lp"):
            for row in decisions(candidate):
                self._search.stop.check()
                with master.trial(row, snapshot):
                    status = master.lp.iterate(dual=True, iterations=60)
                    objectives.append(inf if status is LpStatus.INFEASIBLE else master.lp.objective)
        return objectives

    def _try_with_pricing(self, snapshot: Snapshot, row: Row) -> tuple[float, float]:
        probe = MasterProbe(self._search, snapshot.with_decision(row), Effort.QUICK, rounds=8)
        solution = probe.solve()
        return inf if solution is None else solution.cost, probe.work
