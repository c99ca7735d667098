"""The rule that goods leave a satellite only once all its trucks have been there.

Each satellite takes one column that says when its goods are *released*. No truck is through there
after that moment, and no pickup must leave before it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

import numpy as np

from tourtree.cuts.arrivals import Timetable, only_at
from tourtree.cuts.satellites import Echelons
from tourtree.engine import Candidate, Column, Duals, Model, Row, SeparationRequest, Solution
from tourtree.engine.arrays import Floats, Ints
from tourtree.engine.tolerances import SUPPORT
from tourtree.pricing._pickups import Timely


class ReleaseCatalogue:
    def __init__(self, model: Model, moments: list[Floats]) -> None:
        """`moments` has for each satellite, in order, all at which a truck can be through there."""
        self.subproblem = model.add_subproblem(len(moments))
        self._moments, self._own = moments, [model.add_features(len(each)) for each in moments]
        self.features = np.concatenate(self._own)
        model.rows += [Row(own, lower=1, upper=1) for own in self._own]

    def __len__(self) -> int:
        return len(self.features)

    def number(self, column: Column) -> int:
        return column.features[1] - int(self.features[0])

    def column(self, number: int) -> Column:
        return Column(self.subproblem, 0.0, [self.features[number]])

    def reduced_costs(self, duals: Duals, numbers: Ints) -> Floats:
        return np.asarray(-duals.prices[self.features[numbers]] - duals.prices[self.subproblem])

    def since(self, satellite: int, moment: float) -> Ints:
        """The features of a release at `moment` or later."""
        return self._own[satellite][self._moments[satellite].searchsorted(moment) :]

    def at(self, satellite: int, moment: float) -> Column:
        return self.column(int(self.since(satellite, moment)[0] - self.features[0]))


@dataclass(frozen=True)
class _Conflict:
    """Trucks are through at a satellite at `moment` or later, yet goods must leave before it."""

    satellite: int
    moment: float
    late: float
    early: Floats


class ReleaseRule:
    """The lazy rows, and the branching on a release before or after some moment.

    A solution without a conflict is feasible whatever its release columns say.
    """

    features: Ints = np.zeros(0, dtype=int)

    def __init__(self, echelons: Echelons, releases: ReleaseCatalogue, most_trucks: int) -> None:
        self._echelons, self._releases, self._most_trucks = echelons, releases, most_trucks

    def _conflicts(self, solution: Solution) -> Iterator[_Conflict]:
        table = Timetable(self._echelons, solution)
        for satellite, moment, early in table.thresholds():
            if early.max() > SUPPORT:
                late = table.trucks_before(satellite, inf) - table.trucks_before(satellite, moment)
                yield _Conflict(satellite, moment, late, early)

    def separate(self, request: SeparationRequest) -> Iterator[Row]:
        size, customers = len(self._echelons.freighters), np.arange(len(self._echelons.demands))
        for conflict in self._conflicts(request.solution):
            satellite, moment = conflict.satellite, conflict.moment
            held, key = self._releases.since(satellite, moment), (satellite, moment)
            deadlines = only_at(size, satellite, moment)
            late = Timely(
                trucks=self._echelons.trucks,
                since=deadlines,
                until=only_at(size, satellite, inf),
                truck_weight=1.0,
            )
            yield Row(held, -self._most_trucks, upper=0.0, term=late, key=("late", *key))
            everyone = Timely(deadlines=deadlines, weights=np.ones(len(customers)))
            yield Row(held, len(customers), upper=len(customers), term=everyone, key=("held", *key))
            for customer in np.argsort(-conflict.early, kind="stable")[:3].tolist():
                early = Timely(deadlines=deadlines, weights=customers == customer)
                yield Row(held, upper=1.0, term=early, key=("held", *key, customer))

    def candidates(self, solution: Solution) -> Iterator[Candidate]:
        def severity(conflict: _Conflict) -> float:
            return float(min(1, conflict.late) * conflict.early.sum())

        for conflict in sorted(self._conflicts(solution), key=severity, reverse=True):
            held = self._releases.since(conflict.satellite, conflict.moment)
            row = Row(held, key=("release", conflict.satellite, conflict.moment))
            yield Candidate(row, float(solution.totals[held].sum()))
