"""The pricer for graphs."""

from copy import copy
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from tourtree.engine import AdaptivePricer, Column, Effort, Priced, PricingRequest, Reduction
from tourtree.engine.arrays import Flags
from tourtree.pricing._paths import Path, Paths
from tourtree.pricing.costs import ReducedCosts
from tourtree.pricing.fingerprints import arc_fingerprints
from tourtree.pricing.graph import Graph
from tourtree.pricing.inspection import InspectionPricer
from tourtree.pricing.parameters import LabelingParameters
from tourtree.pricing.relaxation import Relaxation
from tourtree.pricing.sweep import EXACT, Shortcuts, Sweep

_SHORTCUTS = {
    Effort.QUICK: Shortcuts(degree=10, loose=True),
    Effort.THOROUGH: Shortcuts(degree=16, bucket_size=6),
    Effort.EXACT: EXACT,
}


class LabelingPricer:
    """Prices the paths of `graph` by labeling. It honours rank-1 cuts, and no other term."""

    def __init__(self, graph: Graph, parameters: LabelingParameters | None = None) -> None:
        self._relaxation = Relaxation.of(graph, parameters or LabelingParameters())
        self._balance = 0.5
        self._listing_failed_at = self._reduction_failed_at = inf

    @property
    def graph(self) -> Graph:
        return self._relaxation.graph

    @property
    def _parameters(self) -> LabelingParameters:
        return self._relaxation.parameters

    def _with(self, relaxation: Relaxation) -> "LabelingPricer":
        pricer = copy(self)
        pricer._relaxation = relaxation
        return pricer

    def _sweep(self, request: PricingRequest, **more: Any) -> Sweep:
        costs = ReducedCosts.of(self.graph, self._relaxation.arcs, request)
        return Sweep(
            self._relaxation,
            costs.arcs,
            costs.penalties,
            request.stop,
            balance=self._balance,
            shortcuts=_SHORTCUTS[request.effort],
            work_limit=request.work_limit,
            **more,
        )

    def _columns(self, paths: Paths, request: PricingRequest) -> list[Column]:
        return self.graph.reader.columns(paths, request.subproblem)

    def price(self, request: PricingRequest) -> Priced:
        sweep = self._sweep(request)
        # A symmetric search finds most paths twice.
        count = request.count * (2 if self._relaxation.symmetric else 1)
        found = sweep.best(0.0, count) if sweep.meet(request.map) else None
        if found is None:
            return Priced(work=sweep.work)
        paths, costs = found
        useful = paths.first(int(np.searchsorted(costs, -request.tolerance)))
        columns = self._columns(useful, request)
        if request.effort is not Effort.EXACT or request.taken:
            return Priced(columns, work=sweep.work)
        self._rebalance(len(sweep.forward), len(sweep.backward))
        return Priced(columns, costs[0] if costs else 0.0, sweep.work)

    def cheapest(self, request: PricingRequest) -> list[Column]:
        """The feasible, elementary path of least reduced cost, if that is negative."""
        pricer, request = self._with(self._relaxation), replace(request, effort=Effort.EXACT)
        while (columns := list(pricer.price(request).columns)) and columns[0].relaxed:
            pricer = pricer.tightened([each for each in columns if each.relaxed], insist=True)
        return columns[:1]

    def _rebalance(self, forward: int, backward: int) -> None:
        if self._parameters.moving_midpoint:
            shift = 0.08 * (backward - forward) / (backward + forward)
            self._balance = min(0.95, max(0.05, self._balance + shift))

    def admits(self, columns: list[Column]) -> Flags:
        return self._relaxation.admits(columns)

    def tightened(self, columns: list[Column], insist: bool) -> "LabelingPricer":
        paths: list[Column] = [column for column in columns if isinstance(column, Path)]
        relaxation = self._relaxation.without(paths, inf if insist else self._parameters.ng_limit)
        return self if relaxation is self._relaxation else self._with(relaxation)

    def reduced(self, reduction: Reduction) -> tuple[AdaptivePricer, float]:
        gap, parameters = reduction.gap, self._parameters
        # Fingerprints cover only what is linear in features.
        may_list = reduction.may_list and all(
            row.term is None or row.term.ignores(reduction.request.subproblem)
            for row in reduction.rows
        )
        may_list = may_list and gap < 0.8 * self._listing_failed_at
        if not (may_list or parameters.arc_elimination) or gap > 0.65 * self._reduction_failed_at:
            return self, 0.0
        sweep = self._covering(reduction.request, gap)
        narrowed = sweep.narrowed(gap) if sweep.covered and parameters.arc_elimination else None
        pricer = self._with(narrowed or self._relaxation)
        if len(pricer._relaxation.arcs) > 0.9 * len(self._relaxation.arcs):
            pricer._reduction_failed_at = gap
        if may_list and sweep.covered:
            # An attempt that fails should cost only a part of the work so far. The count grows at
            # least with the fourth power of the gap, so half the gap shows early where it will.
            most = min(parameters.list_limit, 20_000 + int(40_000 * reduction.work))
            prints = arc_fingerprints(self.graph, reduction)
            hopeful = sweep.enumerate(gap / 2, prints, most // 16) is not None
            if hopeful and (paths := sweep.enumerate(gap, prints, most)) is not None:
                subproblem, arcs = reduction.request.subproblem, pricer._relaxation.arcs
                listed = InspectionPricer(self.graph, subproblem, arcs, paths)
                return listed.reduced(reduction)[0], sweep.work
            pricer._listing_failed_at = gap
        return pricer, sweep.work

    def _covering(self, request: PricingRequest, gap: float) -> Sweep:
        """Labels for all paths inside the gap, unless that takes far longer than pricing does."""
        sweep = self._sweep(request)
        if sweep.meet(request.map):
            sweep.cover(gap, work_limit=12 * sweep.work + 0.02)
        return sweep
