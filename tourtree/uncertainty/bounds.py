"""Feasibility bounds on mean and variance (Sluijk et al. 2021, section 5.3).

Sets of customers fall into the cells of a table, by their total mean and their total variance. A
cell has a verdict if it is proved for every set in it. The proofs use only that a set's cell is
the sum of its members' cells, so they assume nothing of how feasibility depends on the moments.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import ceil, isclose

import numpy as np
from numpy.typing import NDArray

from tourtree.uncertainty.constraint import ChanceConstraint
from tourtree.uncertainty.demands import Independent
from tourtree.uncertainty.distributions import Floats

Ints = NDArray[np.int64]
Verdicts = NDArray[np.int8]
Block = tuple[slice, slice]

FAILS, FITS, OPEN = 0, 1, 2

_ROWS, _COLUMNS, _LOADS = 240, 160, 256
"""The largest table, and the most loads that an envelope tells apart."""
_MARGIN = 1e-10
"""Covers rounding in an envelope's probabilities."""


@dataclass(frozen=True)
class Weights:
    """No feasible set weighs more than `limit`."""

    of: Floats
    limit: float

    @property
    def vehicles(self) -> float:
        return float(self.of.sum() / self.limit) if self.limit else 0.0

    def whole(self, steps: int) -> tuple[Ints, int]:
        """Whole weights of at least 1, and a limit of about `steps` at most that holds for them."""
        scale = steps / (self.limit or 1.0)
        if scale >= 1 and np.array_equal(self.of, self.of.round()):
            scale = 1.0
        weights = np.floor(self.of * scale).astype(np.int64)
        limit = int(self.limit * scale + 1e-6) + int((weights == 0).sum())
        return np.maximum(weights, 1), limit


class Grid:
    """`rows` follow the means, and `columns` the variance beyond what the mean explains.

    Every feasible set lies inside `shape`.
    """

    def __init__(self, constraint: ChanceConstraint) -> None:
        means, variances = constraint.demands.means, constraint.demands.variances
        ratio = min((variances[means > 0] / means[means > 0]).tolist(), default=0.0)
        excess: Floats = np.maximum(0, variances - ratio * means).round(6)
        self.rows = _steps(constraint, means, _ROWS)
        # In a large vehicle the variance matters less.
        self.columns = _steps(
            constraint, excess, _COLUMNS // (1 if constraint.capacity < 128 else 3)
        )
        self.shape = (
            int(_heaviest(constraint, self.rows) + 1e-6) + 1,
            int(_heaviest(constraint, self.columns) + 1e-6) + 1,
        )

    def moves(self) -> Iterator[tuple[Block, Block]]:
        """For each customer, the cells that it can join, and where that takes them."""
        height, width = self.shape
        for row, column in zip(self.rows.tolist(), self.columns.tolist(), strict=True):
            yield np.s_[: max(0, height - row), : max(0, width - column)], np.s_[row:, column:]

    def counts(self) -> Floats:
        """The number of sets in each cell."""
        counts = np.zeros(self.shape)
        counts[0, 0] = 1
        for source, target in self.moves():
            counts[target] = np.minimum(counts[target] + counts[source], 1e30)
        return counts


def _heaviest(constraint: ChanceConstraint, values: Floats | Ints) -> float:
    """At least the largest total of `values` in a feasible set, by a fractional knapsack."""
    sizes = constraint.trimmed_means + 1e-300
    order = np.argsort(-np.log(values + 1e-300) + np.log(sizes), kind="stable")
    room = constraint.load_limit - (sizes[order].cumsum() - sizes[order])
    return float(values[order] @ (np.clip(room, 0, sizes[order]) / sizes[order]))


def _steps(constraint: ChanceConstraint, values: Floats, most: int) -> Ints:
    """`values` in whole steps, of which a feasible set has about `most` at most."""
    total = _heaviest(constraint, values)
    for unit in (1.0, 0.5):
        if total <= most * unit and np.allclose(values / unit, np.round(values / unit), 0, 1e-6):
            return np.round(values / unit).astype(np.int64)
    return np.round(values * most / total).astype(np.int64)


@dataclass(frozen=True)
class FeasibilityBounds:
    grid: Grid
    verdicts: Verdicts

    @staticmethod
    def from_list(grid: Grid, rows: Floats, columns: Floats) -> "FeasibilityBounds":
        """Algorithms 2 and 3, given the cell of every feasible set. For any distribution."""
        height, width = grid.shape
        # Only a set that sampling accepted by mistake can lie outside.
        cells = (rows * width + columns)[(rows < height) & (columns < width)].astype(np.int64)
        feasible = np.bincount(cells, minlength=height * width).reshape(grid.shape)
        verdicts = np.select([feasible == 0, feasible == grid.counts()], [FAILS, FITS], OPEN)
        return FeasibilityBounds(grid, verdicts.astype(np.int8))

    @staticmethod
    def from_envelopes(
        grid: Grid, constraint: ChanceConstraint, poll: Callable[[], None]
    ) -> "FeasibilityBounds":
        """For independent demands, however many sets there are. `poll` may raise to end it."""
        best = _envelope(grid, constraint, True, poll) >= constraint.threshold - _MARGIN
        worst = _envelope(grid, constraint, False, poll) >= constraint.threshold + _MARGIN
        verdicts = np.select([~best, worst], [FAILS, FITS], OPEN)
        return FeasibilityBounds(grid, verdicts.astype(np.int8))

    def weights(self) -> Weights:
        """The mix of mean and variance by which the customers need the most vehicles."""
        grid = self.grid
        rows, columns = np.nonzero(self.verdicts != FAILS)
        best = Weights(grid.rows.astype(float), float(rows.max()))
        for share in np.arange(1, 65) / 64 * (rows.max() + 1) / (columns.max() + 1):
            mixed = Weights(grid.rows + share * grid.columns, float((rows + share * columns).max()))
            if mixed.vehicles > best.vehicles and not isclose(mixed.vehicles, best.vehicles):
                best = mixed
        return best


def _envelope(
    grid: Grid, constraint: ChanceConstraint, upper: bool, poll: Callable[[], None]
) -> Floats:
    """For each cell, a bound from above or below on the probability that a set in it fits.

    The pointwise maximum of some distribution functions is that of a demand which is stochastically
    smaller than each, and adding an independent demand keeps that order. Likewise for the minimum.
    """
    demands = constraint.demands
    assert isinstance(demands, Independent)
    capacity = demands.whole_capacity(constraint.capacity)
    unit = max(1, ceil(capacity / _LOADS))
    size = capacity // unit + 1
    lag = np.arange(size) - np.arange(size)[:, None]
    merge = np.maximum if upper else np.minimum
    functions = np.full((*grid.shape, size), 0.0 if upper else 1.0)
    reached = np.zeros(grid.shape, dtype=bool)
    functions[0, 0], reached[0, 0] = 1.0, True
    tables = demands.rounded(unit, up=not upper)
    for table, (source, target) in zip(tables, grid.moves(), strict=True):
        poll()
        convolution = np.where(lag >= 0, np.pad(table, (0, size))[lag], 0.0)
        # No set becomes feasible by growing, so a cell that fails hands on nothing.
        alive = reached[source] & (functions[source][..., -1] >= constraint.threshold - _MARGIN)
        grown = functions[source][alive] @ convolution
        dead = reached[source] & ~alive
        functions[target][alive] = merge(functions[target][alive], grown)
        if not upper:
            functions[target][dead] = 0.0
        reached[target] |= alive | dead
    return functions[..., -1]
