"""SCIP's LP interface, in terms of arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from math import inf

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from tourtree.engine import tolerances
from tourtree.engine._matrix import nonzeros
from tourtree.engine._stop import Stop
from tourtree.engine.arrays import Floats

AT_LOWER, BASIC, AT_UPPER = 0, 1, 2
_QUICK_STEEPEST_EDGE, _DEVEX = 5, 6


class Undecided(Exception):
    """A node can be neither solved nor discarded, so the search must keep its bound."""


class LpStatus(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNFINISHED = auto()


@dataclass(frozen=True)
class Basis:
    columns: list[int]
    rows: list[int]


class LinearProgram:
    """A minimization LP. Costs are multiplied by `scale` inside, and by nothing outside."""

    def __init__(self, scale: float) -> None:
        self._scale = scale
        self._lp = LP()
        self._lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        self._lp.setIntParam(SCIP_LPPARAM.SCALING, 0)
        self._lp.setRealParam(SCIP_LPPARAM.FEASTOL, tolerances.LP_FEASIBILITY)
        self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, tolerances.LP_FEASIBILITY)
        self._nonzeros = 0
        self.objective = -inf
        self.work = 0.0

    def _finite(self, bounds: Sequence[float]) -> list[float]:
        most = self._lp.infinity()
        return [most if bound > most else -most if bound < -most else bound for bound in bounds]

    def add_columns(
        self,
        matrix: Floats,
        costs: Sequence[float],
        lower: Sequence[float] | None = None,
        upper: Sequence[float] | None = None,
    ) -> None:
        if costs:
            entries = nonzeros(matrix.T)
            self._nonzeros += sum(map(len, entries))
            scaled = [cost * self._scale for cost in costs]
            self._lp.addCols(entries, scaled, lower, upper and self._finite(upper))

    def add_rows(self, matrix: Floats, lower: Sequence[float], upper: Sequence[float]) -> None:
        if lower:
            entries = nonzeros(matrix)
            self._nonzeros += sum(map(len, entries))
            self._lp.addRows(entries, self._finite(lower), self._finite(upper))

    def set_column_bounds(self, column: int, lower: float, upper: float) -> None:
        self._lp.chgBound(column, *self._finite([lower, upper]))

    def _iterate(self, dual: bool, iterations: int) -> LpStatus:
        """Run so many iterations of the dual or the primal simplex method."""
        self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, iterations)
        self._lp.setIntParam(SCIP_LPPARAM.PRICING, _QUICK_STEEPEST_EDGE if dual else _DEVEX)
        try:
            self.objective = self._lp.solve(dual) / self._scale
        except Exception:  # PySCIPOpt reports a failure of the LP solver as a bare Exception.
            self._lp.setIntParam(SCIP_LPPARAM.FROMSCRATCH, 1)
            return LpStatus.UNFINISHED
        self._lp.setIntParam(SCIP_LPPARAM.FROMSCRATCH, 0)
        self.work += (self._lp.getNIterations() + 10) * self._iteration_work()
        if self._lp.isOptimal():
            return LpStatus.OPTIMAL
        return LpStatus.UNFINISHED if self._lp.getDualRay() is None else LpStatus.INFEASIBLE

    def _iteration_work(self) -> float:
        return 1.5e-5 + 3e-9 * self._nonzeros

    def solve(self, dual: bool, stop: Stop) -> LpStatus:
        # The LP solver holds the GIL and cannot be interrupted, so it runs in slices.
        iterations = max(100, int(0.2 / self._iteration_work()))
        patience = 3 + 100 * self._lp.nrows() // iterations
        for attempt in range(4):
            for _ in range(patience):
                stop.check()
                status = self._iterate(dual, iterations)
                if status is not LpStatus.UNFINISHED:
                    return status
            dual = not dual
            self._lp.setIntParam(SCIP_LPPARAM.FROMSCRATCH, int(attempt > 0))
            self._lp.setIntParam(SCIP_LPPARAM.SCALING, int(attempt > 0))
        raise Undecided("the LP solver failed")

    def values(self) -> Floats:
        return np.array(self._lp.getPrimal(), dtype=float)

    def duals(self) -> Floats:
        return np.asarray(np.divide(self._lp.getDual(), self._scale))

    def reduced_costs(self) -> Floats:
        return np.asarray(np.divide(self._lp.getRedcost(), self._scale))

    def ray(self) -> Floats:
        return np.array(self._lp.getDualRay(), dtype=float)

    def basis(self) -> Basis:
        return Basis(*self._lp.getBase())

    def set_basis(self, basis: Basis) -> None:
        self._lp.setBase(basis.columns, basis.rows)
