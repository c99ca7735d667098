"""The pricer for graphs."""

from copy import copy
from math import inf

from tourtree.engine import AdaptivePricer, Column, Effort, Priced, PricingRequest, Reduction
from tourtree.engine.arrays import Flags
from tourtree.pricing._paths import Path
from tourtree.pricing.costs import ReducedCosts
from tourtree.pricing.fingerprints import arc_fingerprints
from tourtree.pricing.graph import Graph
from tourtree.pricing.inspection import InspectionPricer
from tourtree.pricing.parameters import LabelingParameters
from tourtree.pricing.relaxation import Relaxation
from tourtree.pricing.sweep import EXACT, Shortcuts, Sweep

_SHORTCUTS = {
    Effort.QUICK: Shortcuts(degree=12, loose=True),
    Effort.THOROUGH: Shortcuts(degree=25, bucket_size=6),
    Effort.EXACT: EXACT,
}
_PATHS = 100
"""The most paths that one search returns."""


class LabelingPricer:
    """Prices the paths of `graph` by labeling. It honours rank-1 cuts, and no other term."""

    def __init__(self, graph: Graph, parameters: LabelingParameters | None = None) -> None:
        self._graph = graph
        self._parameters = parameters or LabelingParameters()
        self._relaxation = Relaxation.of(graph, self._parameters)
        self._balance = 0.5
        self._listing_failed_at = inf

    def _with(self, relaxation: Relaxation) -> "LabelingPricer":
        pricer = copy(self)
        pricer._relaxation = relaxation
        return pricer

    def _sweep(self, request: PricingRequest) -> Sweep:
        costs = ReducedCosts.of(self._graph, self._relaxation.arcs, request)
        return Sweep(
            self._relaxation,
            costs.arcs,
            costs.penalties,
            request.stop,
            balance=self._balance,
            shortcuts=_SHORTCUTS[request.effort],
            work_limit=request.work_limit,
        )

    def price(self, request: PricingRequest) -> Priced:
        sweep = self._sweep(request)
        # A symmetric search finds most paths twice.
        count = _PATHS * (2 if self._relaxation.symmetric else 1)
        found = sweep.best(0.0, count) if sweep.meet(request.map) else None
        if found is None:
            return Priced(work=sweep.work)
        paths, costs = found
        useful = paths.first(sum(cost < -request.tolerance for cost in costs))
        columns = self._graph.reader.columns(useful, request.subproblem)
        if request.effort is not Effort.EXACT or request.taken:
            return Priced(columns, work=sweep.work)
        self._rebalance(len(sweep.forward), len(sweep.backward))
        return Priced(columns, min(costs, default=0.0), sweep.work)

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
        if not (may_list or parameters.arc_elimination):
            return self, 0.0
        sweep = self._sweep(reduction.request)
        if not (sweep.meet(reduction.request.map) and sweep.cover(gap)):
            return self, sweep.work
        narrowed = sweep.narrowed(gap) if parameters.arc_elimination else None
        pricer = self._with(narrowed or self._relaxation)
        if may_list:
            # An attempt that fails should cost no more than a few rounds of pricing.
            most = min(parameters.list_limit, 20_000 + int(400_000 * reduction.work))
            paths = sweep.enumerate(gap, arc_fingerprints(self._graph, reduction), most)
            if paths is not None:
                listed = InspectionPricer(
                    self._graph, reduction.request.subproblem, pricer._relaxation.arcs, paths
                )
                return listed.reduced(reduction)[0], sweep.work
            pricer._listing_failed_at = gap
        return pricer, sweep.work
