"""One run of a method: it publishes here what it finds and what it proves."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from math import inf, isclose, isfinite
from typing import Any

from tourtree._version import __version__
from tourtree.engine import Stop
from tourtree.engine.statistics import Statistics
from tourtree.formulations.checking import CheckError
from tourtree.formulations.instance import Instance
from tourtree.formulations.result import Result, Route, Status
from tourtree.formulations.settings import Settings

TIME_LIMIT, INTERRUPTED = "time limit", "interrupted"


@dataclass(frozen=True)
class Progress:
    seconds: float
    nodes: int
    lower_bound: float | None
    objective: float | None
    gap: float | None


class Run:
    """It holds a valid result at every moment, which another thread may take."""

    def __init__(
        self,
        instance: Instance,
        method: str,
        settings: Settings,
        checker: Callable[[Instance, list[Route], dict[str, Any]], float],
        stop: Stop,
    ) -> None:
        self.settings, self.parameters, self.stop = settings, settings.effective, stop
        self.options = settings.options
        self.statistics = Statistics()
        self.notes: list[str] = []
        self.estimates: dict[str, Any] = {}
        self.details: dict[str, Any] = {}
        """The method's own statistics, as plain JSON values."""
        self.nodes = 0
        self.root_bound = -inf
        self.reason: str | None = None
        self.instance, self._method, self._checker = instance, method, checker
        self._lock = threading.Lock()
        self._routes: list[Route] = []
        self._plan: dict[str, Any] = {}
        self._objective, self._lower_bound = inf, -inf
        self._history: list[tuple[float, float | None, float | None]] = []

    def offer(self, routes: list[Route], plan: dict[str, Any] | None = None) -> float:
        """Keep a solution if it is the best so far. The checker alone says what it costs."""
        try:
            cost = float(self._checker(self.instance, routes, plan or {}))
        except CheckError as error:
            raise RuntimeError(f"the solver made a wrong solution: {error}") from error
        with self._lock:
            if cost < self._objective:
                self._routes, self._plan, self._objective = routes, plan or {}, cost
                self._confirm(self._lower_bound)
                self._record()
        return cost

    def offer_if_feasible(self, routes: list[Route], plan: dict[str, Any] | None = None) -> None:
        """For a heuristic that knows only some of the rules."""
        with suppress(CheckError):
            self._checker(self.instance, routes, plan or {})
            self.offer(routes, plan)

    def raise_bound(self, bound: float) -> None:
        """`bound` is proved. An infinite one proves that there is no solution."""
        with self._lock:
            self._confirm(bound)
            if bound > self._lower_bound:
                self._lower_bound = float(bound)
                self._record()

    def prove_optimal(self, cost: float) -> None:
        """No solution is better than one that was offered, which the method says costs `cost`."""
        with self._lock:
            if not isclose(cost, self._objective, rel_tol=1e-6, abs_tol=1e-9):
                raise RuntimeError(f"the optimum {cost} is not the checked cost {self._objective}")
            self._lower_bound = self._objective
            self._record()

    def _record(self) -> None:
        now, history = self._progress(), self._history
        # The last entry is always the present state, and the others lie a tenth apart in time.
        if len(history) > 1 and history[-1][0] < 1.1 * history[-2][0] + 0.01:
            history.pop()
        history.append((round(now.seconds, 4), now.lower_bound, now.objective))

    def _confirm(self, bound: float) -> None:
        if bound > self._objective + 1e-6 * abs(self._objective) + 1e-9:
            raise RuntimeError(f"the bound {bound} is above a solution of cost {self._objective}")

    def progress(self) -> Progress:
        with self._lock:
            return self._progress()

    def _progress(self) -> Progress:
        upper, lower = self._objective, min(self._lower_bound, self._objective)
        gap = None
        if isfinite(upper) and isfinite(lower) and (upper or upper == lower):
            gap = (upper - lower) / abs(upper or 1)
        return Progress(self.stop.elapsed, self.nodes, _known(lower), _known(upper), gap)

    def result(self) -> Result:
        with self._lock:
            now, routes, plan = self._progress(), self._routes, self._plan
            history = list(self._history)
            proved = self._lower_bound >= self._objective
        status: Status
        if now.objective is None:
            status = "infeasible" if proved else "unknown"
        else:
            status = "optimal" if proved else "feasible"
        reason = None if status == "optimal" else self.reason
        if not proved and self.stop.reached():
            reason = INTERRUPTED if self.stop.interrupted else TIME_LIMIT
        root_bound = _known(
            min(self.root_bound, -inf if now.lower_bound is None else now.lower_bound)
        )
        return Result(
            problem=self.instance.problem,
            instance=self.instance.name,
            method=self._method,
            status=status,
            objective=now.objective,
            lower_bound=now.lower_bound,
            root_bound=root_bound,
            gap=now.gap,
            seconds=round(now.seconds, 4),
            nodes=now.nodes,
            routes=routes,
            plan=plan,
            estimates=dict(self.estimates),
            notes=list(self.notes),
            reason=reason,
            version=__version__,
            options=self.settings.described(),
            statistics=self.statistics.summary() | self.details,
            history=history,
        )


def _known(value: float) -> float | None:
    return float(value) if isfinite(value) else None
