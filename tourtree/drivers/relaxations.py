"""The solvers of a relaxation in dynamic discretization discovery: a MIP, or the engine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Generic, Protocol, TypeVar

import pyscipopt
from pyscipopt import SCIP_EVENTTYPE

from tourtree.engine import (
    EngineParameters,
    Limits,
    Model,
    Observer,
    Solution,
    Stop,
    branch_and_price,
)
from tourtree.engine._stop import Stopped
from tourtree.engine.scip import admit_up_to, optimize_and_report
from tourtree.engine.statistics import Statistics

Relaxed = TypeVar("Relaxed")
Found = TypeVar("Found", covariant=True)
Heard = TypeVar("Heard", contravariant=True)


class RelaxationRequest(Protocol[Heard]):
    """What the driver asks of one relaxation, and where that reports."""

    @property
    def stop(self) -> Stop: ...

    @property
    def root_only(self) -> bool: ...

    @property
    def threads(self) -> int: ...

    @property
    def cutoff(self) -> float:
        """Only solutions that cost less are of use. It falls as solutions are reported."""

    def on_solution(self, relaxed: Heard, cost: float) -> None:
        """Each solution that is the best so far must be reported."""

    def on_bound(self, bound: float) -> None:
        """No solution costs less than both `bound` and the cutoff."""

    def enough(self) -> bool:
        """Whether the solver should return now."""


class Relaxation(Protocol[Found]):
    def solve(self, request: RelaxationRequest[Found]) -> float:
        """Returns a bound as for `on_bound`: infinity once the search is complete."""


@dataclass
class MipRelaxation(Generic[Relaxed]):
    """A PySCIPOpt model that minimizes, and that is not yet solved.

    `read` makes a relaxed solution from a function that gives the value of each variable.
    """

    model: pyscipopt.Model
    read: Callable[[Callable[[pyscipopt.Variable], float]], Relaxed]
    scale: float = 1.0
    """The model's objective is the cost times this."""
    nodes: int = field(default=0, init=False)

    def solve(self, request: RelaxationRequest[Relaxed]) -> float:
        scip = self.model
        if scip.getObjectiveSense() != "minimize":
            raise ValueError("a relaxation must minimize")
        scip.setParam("misc/catchctrlc", False)
        if request.cutoff < inf:
            admit_up_to(scip, request.cutoff * self.scale)
        if request.root_only:
            scip.setParam("limits/nodes", 1)
        optimize_and_report(
            scip,
            request.stop,
            lambda: self._report_solution(request),
            lambda: request.on_bound(self._bound()),
            [SCIP_EVENTTYPE.LPSOLVED, SCIP_EVENTTYPE.NODESOLVED],
            request.enough,
        )
        self._report_solution(request)
        status = scip.getStatus()
        if status in ("unbounded", "inforunbd"):
            raise ValueError("the relaxation may be unbounded: give its variables bounds")
        bound = self._bound()
        return inf if status in ("optimal", "infeasible") else bound

    def _report_solution(self, request: RelaxationRequest[Relaxed]) -> None:
        scip = self.model
        if scip.getNSols():
            best = scip.getBestSol()
            cost = scip.getSolObjVal(best) / self.scale
            if cost < request.cutoff:
                request.on_solution(self.read(lambda each: scip.getSolVal(best, each)), cost)

    def _bound(self) -> float:
        scip = self.model
        if scip.getStage() < pyscipopt.SCIP_STAGE.SOLVING:
            return -inf
        bound, self.nodes = scip.getDualbound(), scip.getNTotalNodes()
        return -inf if scip.isInfinity(abs(bound)) else float(bound) / self.scale


@dataclass
class EngineRelaxation(Generic[Relaxed]):
    """A model for `branch_and_price`. `read` makes a relaxed solution from the engine's."""

    model: Model
    read: Callable[[Solution], Relaxed]
    parameters: EngineParameters | None = None
    start: Sequence[Solution] = ()
    statistics: Statistics | None = None
    nodes: int = field(default=0, init=False)

    def solve(self, request: RelaxationRequest[Relaxed]) -> float:
        # The engine looks a little beyond its upper bound, and the driver wants nothing there.
        step, cutoff = self.model.granularity, request.cutoff
        limit = step * (cutoff // step) if step and cutoff < inf else cutoff
        limits = Limits(
            stop=request.stop,
            upper_bound=limit,
            root_only=request.root_only,
            threads=request.threads,
        )
        outcome = branch_and_price(
            self.model,
            self.parameters,
            limits,
            start=self.start,
            observer=_Relay(self, request),
            statistics=self.statistics,
        )
        self.nodes = outcome.nodes
        bound, best = outcome.lower_bound, outcome.solution
        return inf if bound > limit or (best is not None and bound >= best.cost) else bound


class _Relay(Observer, Generic[Relaxed]):
    def __init__(
        self, relaxation: EngineRelaxation[Relaxed], request: RelaxationRequest[Relaxed]
    ) -> None:
        self._relaxation, self._request = relaxation, request

    def on_solution(self, solution: Solution) -> None:
        if solution.cost < self._request.cutoff:
            self._request.on_solution(self._relaxation.read(solution), solution.cost)

    def on_bound(self, lower_bound: float, nodes: int) -> None:
        self._relaxation.nodes = nodes
        self._request.on_bound(lower_bound)
        if self._request.enough():
            raise Stopped
