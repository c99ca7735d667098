"""The work at one node: price, cut and reduce, until it is closed or must be split."""

from dataclasses import dataclass
from itertools import count
from math import inf

import numpy as np

from tourtree.engine import tolerances
from tourtree.engine._matrix import Row
from tourtree.engine.branching import FeatureBranching, Selector, first_candidates
from tourtree.engine.generation import Certificate, Ending, Generation
from tourtree.engine.lp import Undecided
from tourtree.engine.master import Master, Snapshot
from tourtree.engine.mip import solve_mip
from tourtree.engine.primal import PrimalSchedule
from tourtree.engine.protocols import (
    AdaptivePricer,
    Candidate,
    Effort,
    Pricer,
    Reduction,
    SeparationRequest,
    Separator,
)
from tourtree.engine.search import Search
from tourtree.engine.solution import Solution

_MIN_VIOLATION = 0.01
"""An optional cut that is violated by less is not worth a row."""
_SLACK = 0.01
"""Pricing may end with so much of the gap between the LP's value and the proved bound."""
_TAILING_OFF = 0.02
"""A round of cuts that closes less than this share of the gap is a poor one."""


@dataclass
class Node:
    snapshot: Snapshot
    bound: float = -inf
    depth: int = 0
    reduced_at: float = inf
    """The gap at which the pricers were last reduced."""
    closing_tried_at: float = inf
    """The number of columns with which a closing MIP last failed."""


class Closed(Exception):
    """The node holds no solution that is better than the incumbent."""


class ClosedByMip(Closed):
    """It was closed by search, so its bound is still that of its LP."""


class NodeSolver:
    def __init__(
        self, search: Search, primal: PrimalSchedule, selector: Selector, node: Node
    ) -> None:
        self._search, self._primal, self._selector, self._node = search, primal, selector, node
        with search.statistics.timed("master"):
            self.master = Master(search.model, node.snapshot)
        self._generation = Generation(search, self.master, on_bound=self._raise, map=search.map)
        self._counted = 0.0
        self._lifted = self.master.lists() is not None

    def solve(self) -> Candidate:
        """Raise the node's bound, and return what to branch on. Raises `Closed`."""
        search, started = self._search, self._search.work
        self._converge()
        self._cheap_rounds()
        poor_rounds, progress = 0, 1.0
        for number in count():
            self._primal.run(self.master)
            if number % 2 == 0 and (candidate := self._decisive_candidate()):
                return candidate
            self._reduce()
            self._try_closing_mip()
            before = self._node.bound
            # Where rounds gain little, the proof after each would cost more than it tells.
            rounds = 1 if self._lifted or progress > 0.12 else 2
            if poor_rounds >= (3 if self._node.depth == 0 else 2) or not self._costly_rounds(
                rounds
            ):
                break
            progress = self._progress(before, self._node.bound) / rounds
            poor_rounds += rounds * (progress < _TAILING_OFF)
        candidates = self._candidates()
        if self._node.depth == 0 and (search.incumbent is None or search.limits.root_only):
            self._primal.run(self.master, force=True)
        if search.limits.root_only:
            self._primal.solve_all_columns(self.master)
            return candidates[0]
        self._close_if_beaten()
        return self._selector.select(self.master, candidates, search.work - started)

    def _decisive_candidate(self) -> Candidate | None:
        search = self._search
        self._close_if_beaten()
        if search.limits.root_only or self._lifted:
            return None
        candidates = first_candidates([search.model.early_branching], self.master.solution())
        return self._selector.decisive(self.master, candidates)

    def snapshot(self) -> Snapshot:
        """The LP, made small for the children to start from."""
        if not self._search.parameters.cleanup:
            return self.master.snapshot()
        return self.master.trimmed(self._generation.column_target(), drop_cuts=True)

    def _raise(self, bound: float) -> None:
        if bound > self._node.bound:
            self._node.bound = bound
            self._search.report()

    def _progress(self, before: float, after: float) -> float:
        """The share of the gap that was closed."""
        return (after - before) / max(self._search.gap(before), self._search.noise(before))

    def _generate(self, top: Effort, work_limit: float = inf, slack: float = 0.0) -> bool:
        """Run column generation. Returns whether it converged."""
        try:
            ending = self._generation.run(top, work_limit, slack=slack)
        finally:
            self._search.work += self._generation.work - self._counted
            self._counted = self._generation.work
        if ending is Ending.PRUNED:
            raise Closed
        return ending is Ending.CONVERGED

    def _converge(self, work_limit: float = inf) -> bool:
        """Solve the node's LP and prove its bound. Returns False if that is over the limit."""
        search, master = self._search, self.master
        slack = 0.0 if search.limits.root_only else _SLACK
        while True:
            if not self._generate(Effort.EXACT, work_limit, slack):
                if work_limit == inf:
                    raise Undecided("no pricer completed an exact search")
                return False
            solution = master.solution()
            if self._add(search.model.violated_lazy_rows(solution, tolerances.VIOLATION)):
                continue
            if not search.offer(solution, "lp"):
                break
            # A whole optimum of the LP is the best solution in the node. The bound must confirm it.
            rounding = sum(search.model.max_counts.values()) * self._generation.tolerance
            if self._node.bound >= solution.cost - rounding - search.noise(solution.cost):
                raise Closed
            if not slack:
                break
            slack = 0.0
        self._close_if_beaten()
        return True

    def _close_if_beaten(self) -> None:
        if self._node.bound >= self._search.cutoff:
            raise Closed

    def _add(self, rows: list[Row]) -> bool:
        rows = list({row.key: row for row in rows if not self.master.has_row(row)}.values())
        with self._search.statistics.timed("master"):
            self.master.add_rows(rows)
        return bool(rows)

    def _separate(self, separators: list[Separator], solution: Solution) -> list[Row]:
        search, master = self._search, self.master
        request = SeparationRequest(
            solution, master.cuts, self._lifted, self._generation.exact_work, search.stop
        )
        cuts: list[Row] = []
        with search.statistics.timed("separation"):
            for separator in separators:
                found = self._violated(list(separator.separate(request)), solution)
                search.statistics.count(f"cuts_from_{type(separator).__name__.lower()}", len(found))
                cuts += found
        search.stop.check()
        search.work += 1e-4 * len(separators) * len(solution.columns)
        return cuts

    def _violated(self, rows: list[Row], solution: Solution) -> list[Row]:
        violated = np.flatnonzero(solution.violations(rows) > _MIN_VIOLATION)
        return [rows[i] for i in violated.tolist() if not self.master.has_row(rows[i])]

    def _cheap_cuts(self, solution: Solution) -> list[Row]:
        search = self._search
        cuts = search.model.violated_lazy_rows(solution, _MIN_VIOLATION)
        cuts += self._separate(search.model.separators, solution)
        if not search.parameters.pools:
            return cuts
        recalled = []
        if len(cuts) < 10:
            with search.statistics.timed("separation"):
                recalled = self._violated(search.pools.cuts.items(), solution)[:20]
            search.statistics.count("pool_hits", len(recalled))
        search.pools.cuts.add(cuts + recalled)
        return cuts + recalled

    def _clean(self) -> None:
        if self._search.parameters.cleanup:
            self._generation.clean(drop_cuts=True)

    def _cheap_rounds(self) -> None:
        """Add cheap cuts while they help. Between rounds, heuristic pricing is enough."""
        master, poor_rounds = self.master, 0
        top = Effort.QUICK if self._search.parameters.heuristic_pricing else Effort.EXACT
        changed = False
        while poor_rounds < 3:
            before, solution = master.lp.objective, master.solution()
            cuts = self._cheap_cuts(solution)
            if not cuts:
                break
            changed = True
            self._clean()
            self._add(cuts)
            if not self._generate(top) or master.lp.objective >= self._search.cutoff:
                self._converge()
            poor_rounds += self._progress(before, master.lp.objective) < _TAILING_OFF
        if changed:
            self._converge()

    def _costly_rounds(self, rounds: int) -> bool:
        """Add cuts so many times, and then prove the bound. Returns whether to go on."""
        search, master = self._search, self.master
        limit = search.parameters.rollback_work or inf
        if self._generation.exact_work > limit / 4:
            return False
        snapshot = master.snapshot()
        if not self._strengthen():
            return False
        for _ in range(rounds - 1 if search.parameters.heuristic_pricing else 0):
            solved = self._generate(Effort.THOROUGH) and master.lp.objective < search.cutoff
            if not (solved and self._strengthen()):
                break
        if self._converge(limit):
            return True
        search.statistics.count("rollbacks")
        master.restore(snapshot)
        self._converge()
        return False

    def _strengthen(self) -> bool:
        """Tighten the pricers and add cuts of all kinds. Returns whether anything changed."""
        solution = self.master.solution()
        cuts = self._cheap_cuts(solution)
        cuts += self._separate(self._search.model.costly_separators, solution)
        if cuts:
            self._clean()
        tightened = self._tighten(solution, insist=False)
        return self._add(cuts) or tightened

    def _set_pricers(self, pricers: dict[int, tuple[Pricer, ...]]) -> bool:
        changed = pricers != self.master.pricers
        if changed:
            self.master.pricers = pricers
            with self._search.statistics.timed("master"):
                self.master.bar_unadmitted()
        return changed

    def _tighten(self, solution: Solution, insist: bool) -> bool:
        pricers = {}
        for subproblem, each in self.master.pricers.items():
            pairs = sorted(solution.of(subproblem), key=lambda pair: -pair[1])
            relaxed = [column for column, _ in pairs if column.relaxed]
            pricers[subproblem] = tuple(
                pricer.tightened(relaxed, insist)
                if relaxed and isinstance(pricer, AdaptivePricer)
                else pricer
                for pricer in each
            )
        changed = self._set_pricers(pricers)
        self._search.statistics.count("tightenings", changed)
        return changed

    def _reduce(self) -> None:
        """Let the pricers drop what the gap rules out, each time that it has shrunk enough."""
        search, node, certificate = self._search, self._node, self._generation.certificate
        self._close_if_beaten()
        if certificate is None or not search.parameters.elimination:
            return
        # A column's reduced cost adds to the Lagrangian bound of every solution that takes it.
        gap = search.cutoff - certificate.bound + search.noise(certificate.bound)
        if not gap < (0.97 if self._lifted else 0.85) * node.reduced_at:
            return
        node.reduced_at = gap
        subproblems = list(self.master.pricers)
        outer = search.map if len(subproblems) > 1 else map
        with search.statistics.timed("pricing"):
            results = list(outer(lambda each: self._reduced(each, certificate, gap), subproblems))
        search.stop.check()
        search.work += sum(work for _, work in results)
        changed = self._set_pricers(dict(zip(subproblems, (p for p, _ in results), strict=True)))
        search.statistics.count("reductions", changed)
        if not self._lifted and self.master.lists() is not None:
            search.statistics.count("enumerations")
            self._lifted = True
            self._lift_cuts()
            changed = True
        if changed:
            self._converge()

    def _reduced(
        self, subproblem: int, certificate: Certificate, gap: float
    ) -> tuple[tuple[Pricer, ...], float]:
        search, master = self._search, self.master
        reduction = Reduction(
            self._generation.request(subproblem, certificate.duals, Effort.EXACT),
            gap,
            search.parameters.enumeration,
            master.rows[: master.fixed],
            [feature for family in search.model.lazy_rows for feature in family.features.tolist()],
            search.work / len(master.pricers),
        )
        results = [
            pricer.reduced(reduction) if isinstance(pricer, AdaptivePricer) else (pricer, 0.0)
            for pricer in master.pricers[subproblem]
        ]
        return tuple(pricer for pricer, _ in results), sum(work for _, work in results)

    def _lift_cuts(self) -> None:
        master = self.master
        rows = master.rows[: master.fixed] + [row.lifted() for row in master.cuts]
        with self._search.statistics.timed("master"):
            master.restore(Snapshot(rows, master.fixed, master.columns, master.pricers))

    def _try_closing_mip(self) -> None:
        search, node, lists = self._search, self._node, self.master.lists()
        if lists is None or not search.parameters.closing_columns:
            return
        size = sum(map(len, lists))
        if size > min(search.parameters.closing_columns, node.closing_tried_at / 2):
            return
        columns = [column for pricer in lists for column in pricer.columns(size)]
        result = solve_mip(search, self.master.rows, columns, nodes=500)
        search.statistics.count("closing_mips")
        if result.solution is not None:
            search.offer(result.solution, "closing_mip")
        if result.complete:
            raise ClosedByMip
        search.stop.check()
        node.closing_tried_at = size

    def _candidates(self) -> list[Candidate]:
        model = self._search.model
        integers = [feature for feature, each in model.variables.items() if each.integer]
        groups = [*model.branching, [FeatureBranching([*integers, *model.pricers])]]
        while True:
            solution = self.master.solution()
            if candidates := first_candidates(groups, solution):
                return candidates
            # All that can be branched on is whole, so only relaxed columns can be to blame.
            if not self._tighten(solution, insist=True):
                raise Undecided("the LP's solution is not feasible, yet no rule can branch on it")
            self._converge()
