"""Pricing for subproblems whose columns are few enough to be held in arrays from the start."""

from copy import copy
from typing import Protocol

import numpy as np

from tourtree.engine import Column, Duals, Priced, PricingRequest, Reduction
from tourtree.engine.arrays import Flags, Floats, Ints


class Catalogue(Protocol):
    """Its columns are numbered from 0."""

    def __len__(self) -> int: ...

    def number(self, column: Column) -> int: ...

    def column(self, number: int) -> Column: ...

    def reduced_costs(self, duals: Duals, numbers: Ints) -> Floats: ...


class CataloguePricer:
    def __init__(self, catalogue: Catalogue, count: int) -> None:
        """A round returns at most `count` columns."""
        self._catalogue, self._count = catalogue, count
        self._numbers: Ints = np.arange(len(catalogue))
        self._kept = np.ones(len(self._numbers), dtype=bool)

    def __len__(self) -> int:
        return len(self._numbers)

    def columns(self, limit: int) -> list[Column]:
        return list(map(self._catalogue.column, self._numbers[:limit].tolist()))

    def _below(self, request: PricingRequest, limit: float) -> tuple[Ints, float, float]:
        """The columns below a reduced cost, least first; the least of all; and the work."""
        reduced = self._catalogue.reduced_costs(request.duals, self._numbers)
        found = np.flatnonzero(reduced < limit)
        numbers = self._numbers[found[np.argsort(reduced[found], kind="stable")]]
        return numbers, float(reduced.min(initial=0.0)), 1e-7 * len(self)

    def price(self, request: PricingRequest) -> Priced:
        numbers, least, work = self._below(request, -request.tolerance)
        return Priced(
            list(map(self._catalogue.column, numbers[: self._count].tolist())), least, work
        )

    def admits(self, columns: list[Column]) -> Flags:
        return np.asarray(self._kept[list(map(self._catalogue.number, columns))])

    def tightened(self, columns: list[Column], insist: bool) -> "CataloguePricer":
        return self

    def reduced(self, reduction: Reduction) -> tuple["CataloguePricer", float]:
        pricer = copy(self)
        pricer._numbers, _, work = self._below(reduction.request, reduction.gap)
        pricer._kept = np.zeros_like(self._kept)
        pricer._kept[pricer._numbers] = True
        return pricer, work
