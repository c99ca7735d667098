"""Pricing freighter routes that pay for leaving their satellite early.

Rows charge a route for each of its customers if it must leave before some deadline. Between two
deadlines the charges are fixed, so one search for each such *period* is exact: it starts at the
period's beginning, and overcharges only routes that a later period's search charges rightly.
"""

from copy import copy
from dataclasses import dataclass, replace
from functools import lru_cache
from math import inf

import numpy as np

from tourtree.engine import AdaptivePricer, Column, Effort, Priced, PricingRequest, Reduction
from tourtree.engine.arrays import Flags, Floats, Ints, Words
from tourtree.pricing._paths import Paths
from tourtree.pricing._pickups import Departures, Timely, joined
from tourtree.pricing.costs import ReducedCosts
from tourtree.pricing.fingerprints import _mixed, arc_fingerprints
from tourtree.pricing.graph import Graph
from tourtree.pricing.inspection import InspectionPricer
from tourtree.pricing.labeling import _SHORTCUTS
from tourtree.pricing.parameters import LabelingParameters
from tourtree.pricing.relaxation import Relaxation
from tourtree.pricing.sweep import Sweep


class Satellite:
    """The graph of one satellite's freighters, and the `moments` at which they may leave."""

    def __init__(self, graph: Graph, location: int, moments: Floats) -> None:
        self.graph, self.location, self.moments = graph, location, moments
        self.departures = Departures(graph, location, moments)
        self.first_arcs = np.flatnonzero(graph.tails == 0)
        self.waiting_until = (graph.lower[graph.heads, 0] - graph.use[:, 0])[self.first_arcs]
        """A feasible path can leave as late as this, by its first arc."""
        self.leaving_at = lru_cache(maxsize=16)(self._leaving_at)

    def _leaving_at(self, relaxation: Relaxation, start: float) -> Relaxation:
        first = self.graph.tails[relaxation.arcs] == 0
        return replace(relaxation, earliest=np.maximum(relaxation.earliest, start * first))


@dataclass(frozen=True)
class Tariff:
    """Line k of `charges` is by customer, for a route that must leave in the period that ends at
    entry k of `deadlines`. After the last of them there is no charge."""

    deadlines: Floats
    charges: Floats
    request: PricingRequest
    """Without the terms that the charges stand for."""

    @staticmethod
    def of(satellite: Satellite, request: PricingRequest) -> "Tariff":
        due: dict[float, Floats] = {}
        others = []
        for term, dual in request.duals.terms:
            if not isinstance(term, Timely):
                others.append((term, dual))
            elif term.deadlines is not None:
                if dual > 0:
                    raise ValueError("a row may only limit early pickups, and never ask for them")
                if (deadline := term.deadlines[satellite.location]) > satellite.moments[0]:
                    due[deadline] = due.get(deadline, 0.0) - dual * term.weights
        deadlines = sorted(due)
        steps = np.array([due[each] for each in deadlines]).reshape(-1, satellite.graph.elements)
        charges = np.ascontiguousarray(steps[::-1].cumsum(axis=0)[::-1])
        plain = replace(request, duals=replace(request.duals, terms=others))
        return Tariff(np.array(deadlines, dtype=float), charges, plain)


class DeparturePricer:
    """Prices by labeling. It honours rank-1 cuts and `Timely` terms."""

    def __init__(self, satellite: Satellite, parameters: LabelingParameters) -> None:
        self._satellite, self._graph = satellite, satellite.graph
        self._parameters = parameters = replace(parameters, symmetry=False)
        self._relaxation = Relaxation.of(self._graph, parameters).with_all_resources()
        self._balance = 0.5
        self._listing_failed_at = self._reduction_failed_at = inf

    def _with(self, relaxation: Relaxation) -> "DeparturePricer":
        pricer = copy(self)
        pricer._relaxation = relaxation
        return pricer

    def _sweeps(self, request: PricingRequest) -> list[Sweep]:
        """One for each period, the latest first."""
        satellite, graph = self._satellite, self._graph
        tariff = Tariff.of(satellite, request)
        costs = ReducedCosts.of(graph, self._relaxation.arcs, tariff.request)
        starts, sweeps = [satellite.moments[0], *tariff.deadlines.tolist()], []
        for period, start in enumerate(starts):
            arcs = costs.arcs
            if period < len(tariff.deadlines):
                arcs = arcs + np.append(tariff.charges[period], 0.0)[graph.element[graph.heads]]
                arcs[satellite.first_arcs[satellite.waiting_until >= starts[period + 1]]] = inf
            sweep = Sweep(
                satellite.leaving_at(self._relaxation, start),
                arcs,
                costs.penalties,
                request.stop,
                balance=self._balance,
                shortcuts=_SHORTCUTS[request.effort],
                work_limit=request.work_limit,
            )
            sweeps.append(sweep)
        return sweeps[::-1]

    def price(self, request: PricingRequest) -> Priced:
        sweeps, parts, least = self._sweeps(request), [], 0.0
        for sweep in sweeps:
            count = max(10, request.count // len(sweeps))
            found = sweep.best(0.0, count) if sweep.meet() else None
            if found is None:
                return Priced(work=_work(sweeps))
            paths, costs = found
            parts.append(paths.first(int(np.searchsorted(costs, -request.tolerance))))
            least = min([least, *costs[:1]])
        columns = self._graph.reader.columns(joined(parts), request.subproblem)
        exact = request.effort is Effort.EXACT and not request.taken
        if exact and self._parameters.moving_midpoint:
            self._rebalance(sweeps)
        stamped = self._satellite.departures.stamped(columns)
        return Priced(stamped, least if exact else None, _work(sweeps))

    def _rebalance(self, sweeps: list[Sweep]) -> None:
        forward = sum(len(sweep.forward) for sweep in sweeps)
        backward = sum(len(sweep.backward) for sweep in sweeps)
        shift = 0.08 * (backward - forward) / (backward + forward)
        self._balance = min(0.95, max(0.05, self._balance + shift))

    def admits(self, columns: list[Column]) -> Flags:
        return self._relaxation.admits(columns)

    def tightened(self, columns: list[Column], insist: bool) -> "DeparturePricer":
        relaxation = self._relaxation.without(columns, inf if insist else self._parameters.ng_limit)
        return self if relaxation is self._relaxation else self._with(relaxation)

    def reduced(self, reduction: Reduction) -> tuple[AdaptivePricer, float]:
        gap, narrows = reduction.gap, self._parameters.arc_elimination
        may_list = reduction.may_list and gap < 0.8 * self._listing_failed_at
        if not (may_list or narrows) or gap > 0.65 * self._reduction_failed_at:
            return self, 0.0
        sweeps = self._sweeps(reduction.request)
        covered = all(
            sweep.meet() and sweep.cover(gap, work_limit=12 * sweep.work + 0.02) for sweep in sweeps
        )
        pricer = self._with(
            self._narrowed(sweeps, gap) if covered and narrows else self._relaxation
        )
        if len(pricer._relaxation.arcs) > 0.9 * len(self._relaxation.arcs):
            pricer._reduction_failed_at = gap
        if may_list and covered:
            if (paths := self._enumerated(sweeps, reduction)) is not None:
                subproblem, arcs = reduction.request.subproblem, pricer._relaxation.arcs
                listed = ListedDepartures(self._satellite, subproblem, arcs, paths)
                return listed.reduced(reduction)[0], _work(sweeps)
            pricer._listing_failed_at = gap
        return pricer, _work(sweeps)

    def _narrowed(self, sweeps: list[Sweep], gap: float) -> Relaxation:
        """An arc keeps the times at which a path of any period can use it."""
        earliest, latest = np.full(self._graph.arcs, inf), np.full(self._graph.arcs, -inf)
        for sweep in sweeps:
            if (kept := sweep.narrowed(gap)) is None:
                return self._relaxation
            earliest[kept.arcs] = np.minimum(earliest[kept.arcs], kept.earliest)
            latest[kept.arcs] = np.maximum(latest[kept.arcs], kept.latest)
        return self._relaxation.narrowed(earliest, latest)

    def _enumerated(self, sweeps: list[Sweep], reduction: Reduction) -> Paths | None:
        # Enumeration keeps the cheapest of like paths, but here a dearer one may leave later.
        # So it is told that no two are alike, and the dominated ones are taken out afterwards.
        unlike = _mixed(np.arange(1, self._graph.arcs + 1, dtype=np.uint64))
        most = min(self._parameters.list_limit, 20_000 + int(40_000 * reduction.work))
        if sweeps[0].enumerate(reduction.gap / 2, unlike, most // 8) is None:
            return None
        parts = []
        for sweep in sweeps:
            if (paths := sweep.enumerate(reduction.gap, unlike, most)) is None:
                return None
            parts.append(paths)
            most -= len(paths)
        paths, prints = joined(parts), arc_fingerprints(self._graph, reduction)
        return paths.take(_undominated(*self._satellite.departures.describe(paths, prints)))


def _work(sweeps: list[Sweep]) -> float:
    return sum(sweep.work + 1e-4 for sweep in sweeps)


def _undominated(leaves: Floats, costs: Floats, fingerprints: Words) -> Ints:
    """The paths that can leave later than all cheaper ones with their fingerprint."""
    order = np.lexsort((-leaves, costs, fingerprints))
    groups = np.unique(fingerprints[order], return_inverse=True)[1]
    rising = groups * (len(leaves) + 1) + np.unique(leaves[order], return_inverse=True)[1]
    return np.asarray(order[np.diff(np.maximum.accumulate(rising), prepend=-1) > 0])


class ListedDepartures(InspectionPricer):
    """Prices by inspection."""

    def __init__(
        self,
        satellite: Satellite,
        subproblem: int,
        arcs: Ints,
        paths: Paths,
        leaves: Floats | None = None,
    ) -> None:
        super().__init__(satellite.graph, subproblem, arcs, paths)
        if leaves is None:
            leaves = satellite.departures.describe(paths, np.zeros(self._graph.arcs, np.uint64))[0]
        self._satellite, self._leaves = satellite, leaves

    def columns(self, limit: int) -> list[Column]:
        return self._satellite.departures.stamped(super().columns(limit))

    def _inspect(self, request: PricingRequest, count: int, limit: float) -> tuple[Floats, float]:
        tariff = Tariff.of(self._satellite, request)
        reduced, work = super()._inspect(tariff.request, count, limit)
        self._satellite.departures.surcharge(
            self._paths, self._leaves, tariff.deadlines, tariff.charges, limit, reduced
        )
        return reduced, work

    def price(self, request: PricingRequest) -> Priced:
        priced = super().price(request)
        return replace(priced, columns=self._satellite.departures.stamped(list(priced.columns)))

    def reduced(self, reduction: Reduction) -> tuple["ListedDepartures", float]:
        reduced, work = self._inspect(reduction.request, len(self), reduction.gap)
        kept = np.flatnonzero(reduced < reduction.gap)
        kept = kept[np.argsort(reduced[kept], kind="stable")]
        paths, leaves = self._paths.take(kept), self._leaves[kept]
        listed = ListedDepartures(self._satellite, self._subproblem, self._arcs, paths, leaves)
        return listed, 2 * work
