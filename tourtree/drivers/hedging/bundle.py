"""The known solutions of each scenario: an estimate, from above, of the Lagrangian function."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import compress
from math import inf

import numpy as np

from tourtree.drivers.hedging.program import Alternative, Box
from tourtree.engine.arrays import Flags, Floats

KEPT = 40
"""The solutions of each scenario that a trimmed bundle keeps."""
_LEADERS = 3


class Bundle:
    """Arrays are by scenario and place. An empty place has an infinite recourse cost."""

    def __init__(self, scenarios: int, size: int, box: Box | None = None) -> None:
        self.box = box or Box.whole(size)
        self.decisions = np.zeros((scenarios, 0, size), dtype=bool)
        self.recourse = np.zeros((scenarios, 0))
        self._members: list[list[Alternative]] = [[] for _ in range(scenarios)]
        self._places: list[dict[bytes, int]] = [{} for _ in range(scenarios)]

    @property
    def complete(self) -> bool:
        return all(self._members)

    def add(self, found: Sequence[Sequence[Alternative]]) -> None:
        """Each scenario's alternatives, of which those outside the box are left out."""
        needed = max(len(old) + len(new) for old, new in zip(self._members, found, strict=True))
        if (more := needed - self.recourse.shape[1]) > 0:
            self.decisions = np.pad(self.decisions, [(0, 0), (0, more), (0, 0)])
            self.recourse = np.pad(self.recourse, [(0, 0), (0, more)], constant_values=inf)
        pairs = [(scenario, each) for scenario, own in enumerate(found) for each in own]
        decisions = np.reshape([each.decisions for _, each in pairs], (-1, len(self.box.lower)))
        for scenario, each in compress(pairs, self.box.holds(decisions).tolist()):
            self._put(scenario, each)

    def _put(self, scenario: int, alternative: Alternative) -> None:
        members = self._members[scenario]
        place = self._places[scenario].setdefault(alternative.decisions.tobytes(), len(members))
        if alternative.recourse < self.recourse[scenario, place]:
            members[place : place + 1] = [alternative]
            self.decisions[scenario, place] = alternative.decisions
            self.recourse[scenario, place] = alternative.recourse

    def values(self, costs: Floats) -> Floats:
        """Of each member, at its scenario's row of `costs`."""
        return np.asarray((self.decisions @ costs[:, :, None])[:, :, 0] + self.recourse)

    def trimmed(self, costs: Floats, box: Box | None = None) -> "Bundle":
        """With the members of `box` that are cheapest at `costs`."""
        smaller = Bundle(len(costs), costs.shape[1], box or self.box)
        values = np.where(smaller.box.holds(self.decisions), self.values(costs), inf)
        chosen = np.arange(len(costs))[:, None], np.argsort(values, kind="stable")[:, :KEPT]
        smaller.decisions = self.decisions[chosen]
        smaller.recourse = np.where(np.isfinite(values), self.recourse, inf)[chosen]
        smaller._members = self._cheapest(values, KEPT)
        smaller._places = [
            {each.decisions.tobytes(): place for place, each in enumerate(own)}
            for own in smaller._members
        ]
        return smaller

    def _cheapest(self, values: Floats, count: int) -> list[list[Alternative]]:
        order = np.argsort(values, axis=1, kind="stable")[:, :count].tolist()
        known = np.isfinite(values).sum(axis=1).tolist()
        return [
            [members[place] for place in places[:most]]
            for members, places, most in zip(self._members, order, known, strict=True)
        ]

    def leaders(self, costs: Floats, design: Flags) -> list[list[Alternative]]:
        """For each scenario, the best member of each of its few best designs."""
        leaders: list[list[Alternative]] = [[] for _ in costs]
        values, designs = self.values(costs), self.decisions[:, :, design]
        for _ in range(_LEADERS if values.size else 0):
            for own, best in zip(leaders, self._cheapest(values, 1), strict=True):
                own += best
            taken = designs[np.arange(len(costs)), values.argmin(axis=1)]
            values = np.where((designs == taken[:, None]).all(axis=2), inf, values)
        return leaders

    def nearest(self, reference: Floats | Flags) -> list[list[Alternative]]:
        """For each scenario, the member that is most like `reference`, if it has any."""
        distances = self.decisions @ (1 - 2.0 * reference)
        return self._cheapest(np.where(np.isfinite(self.recourse), distances, inf), 1)


@dataclass(frozen=True)
class Step:
    multipliers: Floats
    consensus: Floats
    """The expected decisions."""


def proximal_step(
    bundle: Bundle, values: Floats, probabilities: Floats, multipliers: Floats, penalty: float
) -> Step:
    """An iteration of progressive hedging in which a scenario may mix its known solutions.

    `values` are theirs at `multipliers`. As in Boland et al. (2018), mixing makes the multipliers
    converge to the best ones. The mixes minimize the expected value plus `penalty / 2` times the
    squared distance from the consensus, by accelerated projected gradients.
    """
    known = np.isfinite(values)
    best = bundle.decisions[np.arange(len(values)), values.argmin(axis=1)]
    varying = (bundle.decisions != best[0])[known].any(axis=0)
    # Shifting the points changes no distance between mixes, and allows much longer steps.
    points = np.ascontiguousarray(bundle.decisions[:, :, varying] & known[:, :, None], np.float32)
    middle = points.sum(axis=1) / known.sum(axis=1, dtype=np.float32)[:, None]
    points = (points - middle[:, None]) * known[:, :, None]
    curvature = np.linalg.eigvalsh(points @ points.transpose(0, 2, 1))[:, -1:] + 1e-3
    slopes = (values - values.min(axis=1, keepdims=True)) / penalty
    slopes = np.minimum(slopes, 1e6 + 10 * points.shape[2]).astype(np.float32)
    shares = probabilities.astype(np.float32)

    def deviations(weights: Floats) -> tuple[Floats, Floats]:
        mixes = (weights[:, None] @ points)[:, 0] + middle
        mean = shares @ mixes
        return mixes - mean, mean

    weights = ahead = np.eye(values.shape[1], dtype=np.float32)[values.argmin(axis=1)]
    for number in range(150):
        gradient = slopes + (points @ deviations(ahead)[0][:, :, None])[:, :, 0]
        previous, weights = weights, _onto_simplex(ahead - gradient / curvature)
        ahead = weights + number / (number + 3) * (weights - previous)
        if number % 8 == 7 and np.abs(weights - previous).max() < 1e-5:
            break
    moved, consensus = multipliers.copy(), best[0].astype(float)
    away, consensus[varying] = deviations(weights)
    moved[:, varying] += penalty * away
    return Step(moved - probabilities @ moved, consensus.clip(0, 1))


def _onto_simplex(rows: Floats) -> Floats:
    means, inverses = _averaging(rows.shape[1])
    shift = (np.sort(rows, axis=1) @ means - inverses).max(axis=1, keepdims=True)
    return np.asarray(np.maximum(rows - shift, 0))


@cache
def _averaging(size: int) -> tuple[Floats, Floats]:
    """A matrix that takes the mean of each tail of a row, and 1 over each tail's length."""
    inverses = 1 / np.arange(size, 0, -1, dtype=np.float32)
    return np.tri(size, dtype=np.float32) * inverses, inverses
