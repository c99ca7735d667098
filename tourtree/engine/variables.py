"""A model's ordinary variables as arrays, which all masters of one search share."""

from functools import lru_cache

import numpy as np

from tourtree.engine._matrix import ColumnTerm
from tourtree.engine.arrays import Floats
from tourtree.engine.duals import Duals
from tourtree.engine.model import Model


class Variables:
    def __init__(self, model: Model) -> None:
        variables = model.variables.values()
        self.columns = [each.column for each in variables]
        self.lower = np.array([each.lower for each in variables], dtype=float)
        self.upper = np.array([each.upper for each in variables], dtype=float)
        self._features = np.array(list(model.variables), dtype=int)
        self._costs = np.array([column.cost for column in self.columns])
        self._coefficients = lru_cache(maxsize=2000)(self._coefficients_in)

    def __len__(self) -> int:
        return len(self.columns)

    def _coefficients_in(self, term: ColumnTerm) -> Floats:
        return np.array([term.coefficient(column) for column in self.columns])

    def least_cost(self, duals: Duals) -> float:
        """Their share of the Lagrangian function."""
        if not self.columns:
            return 0.0
        reduced = duals.cost_weight * self._costs - duals.prices[self._features]
        for term, dual in duals.terms:
            reduced -= dual * self._coefficients(term)
        return float(np.minimum(reduced * self.lower, reduced * self.upper).sum())
