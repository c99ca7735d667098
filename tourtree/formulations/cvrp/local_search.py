"""Good one-echelon solutions from PyVRP (Wouda, Lan and Kool 2024)."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pyvrp
from pyvrp import search
from pyvrp.exceptions import PenaltyBoundWarning

from tourtree.engine.arrays import Floats, Ints
from tourtree.formulations.cvrp.instance import CVRP
from tourtree.formulations.cvrp.routes import depot_routes
from tourtree.formulations.decomposition import granularity, typical_cost
from tourtree.formulations.graphs import Resource
from tourtree.formulations.run import Run

_ITERATION_WORK = 5e-4
_LARGEST = 10**11


def _whole(values: Floats, unit: float, rounding: Callable[[Floats], Floats]) -> Ints:
    """PyVRP takes integers. Rounding uses up and limits down keeps its solutions feasible."""
    scaled = np.minimum(values / unit, _LARGEST)
    nearest = np.round(scaled)
    return np.where(np.abs(scaled - nearest) <= 1e-14 * scaled, nearest, rounding(scaled)).astype(
        int
    )


def _unit(span: float, *values: Floats) -> float:
    """A unit in which `values` are whole if they can be, and `span` is about 10,000 otherwise."""
    exact = granularity(*values)
    if exact and span / exact < 1e6:
        return exact / max(1, int(1e4 * exact / (span or exact)))
    return span / 1e5 or 1.0


def _problem_data(instance: CVRP, time: Resource | None) -> pyvrp.ProblemData:
    size = instance.customers + 1
    capacity = np.array([min(instance.capacity, instance.demands.sum())])
    load_unit = _unit(capacity[0], instance.demands, capacity)
    demands = _whole(instance.demands, load_unit, np.ceil).tolist()
    durations = np.zeros((size, size), dtype=int)
    opens, closes = [0] * size, [_LARGEST] * size
    if time is not None:
        start, end = time.lower[0], time.upper[0]
        lower, upper = (np.clip(side, start, end) - start for side in (time.lower, time.upper))
        time_unit = _unit(end - start, time.use, lower, upper)
        durations = _whole(time.use, time_unit, np.ceil)
        np.fill_diagonal(durations, 0)
        early = _whole(lower, time_unit, np.ceil)
        opens, closes = (
            early.tolist(),
            np.maximum(early, _whole(upper, time_unit, np.floor)).tolist(),
        )
    distances = _whole(instance.distances, typical_cost(instance.distances) / 1e4, np.round)
    matrices: list[Any] = [distances, durations]
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in range(size)],
        [
            pyvrp.Client(k, [demands[k - 1]], tw_early=opens[k], tw_late=closes[k])
            for k in range(1, size)
        ],
        [pyvrp.Depot(0, tw_late=closes[0])],
        [
            pyvrp.VehicleType(
                instance._fleet[1],
                _whole(capacity, load_unit, np.floor).tolist(),
                tw_late=closes[0],
            )
        ],
        matrices[:1],
        matrices[1:],
    )


class LocalSearch:
    """PyVRP's iterated local search, with counted iterations so that runs repeat."""

    def __init__(self, instance: CVRP, time: Resource | None, run: Run) -> None:
        self._instance, self._time, self._run = instance, time, run
        with run.statistics.timed("heuristics"):
            self._data = data = _problem_data(instance, time)
            self._random = pyvrp.RandomNumberGenerator(seed=int(run.settings.seed))
            self._moves = search.LocalSearch(data, self._random, search.compute_neighbours(data))
            for operator in search.OPERATORS:
                if operator.supports(data):
                    self._moves.add_operator(operator(data))
            # PyVRP's own penalties start high and adapt slowly, which suits only long runs.
            penalty = pyvrp.PenaltyParams(solutions_between_updates=25, max_penalty=1e9)
            self._penalties = pyvrp.PenaltyManager(([30.0], 30.0, 30.0), penalty)

    def first(self) -> list[list[int]] | None:
        """A first solution, with effort that follows the size of the instance."""
        with self._run.statistics.timed("heuristics"):
            trips = self._iterate(min(1500, self._instance.customers**2 // 8 + 20), None)
        if trips is not None:
            self._run.offer(depot_routes(trips))
        return trips

    def further(self, work: float, start: list[list[int]] | None) -> list[list[int]] | None:
        return self._iterate(int(work / _ITERATION_WORK), start)

    def _iterate(self, iterations: int, start: list[list[int]] | None) -> list[list[int]] | None:
        data, stop = self._data, self._run.stop
        if start is None:
            initial = pyvrp.Solution.make_random(data, self._random)
        else:
            routes = [[stop - 1 for stop in trip] for trip in start[: data.num_vehicles]]
            initial = pyvrp.Solution(data, routes)
        if start is None or not initial.is_complete():
            # On a large instance a time limit may come before the penalties have risen.
            strict = start is None and data.num_clients > 200
            penalties = self._penalties
            costs = penalties.max_cost_evaluator() if strict else penalties.cost_evaluator()
            initial = self._moves(initial, costs, exhaustive=True)
        remaining = iter(range(iterations))
        settings = pyvrp.IteratedLocalSearchParams(history_length=min(300, 5 + iterations // 25))
        iterated = pyvrp.IteratedLocalSearch(data, self._penalties, self._moves, initial, settings)
        # PyVRP warns when it suspects that there is no solution. The engine will say if so.
        with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
            best = iterated.run(
                lambda _: next(remaining, None) is None or stop.reached(), collect_stats=False
            ).best
        if not best.is_feasible():
            return None
        trips = [[each.idx + 1 for each in route if each.is_client()] for route in best.routes()]
        return self._split(trips) if all(map(self._on_time, trips)) else None

    def _on_time(self, trip: list[int]) -> bool:
        if self._time is None:
            return True
        now, previous = self._time.lower[0], 0
        for stop in (*trip, 0):
            now = max(now + self._time.use[previous, stop], self._time.lower[stop])
            if now > self._time.upper[stop] + 1e-12 * abs(self._time.upper[0]):
                return False
            previous = stop
        return True

    def _split(self, trips: list[list[int]]) -> list[list[int]] | None:
        """PyVRP knows no least number of routes, so cut routes in two where that costs least."""
        costs = self._instance.distances
        while len(trips) < self._instance._fleet[0]:
            cuts = [
                (costs[trip[k - 1], 0] + costs[0, trip[k]] - costs[trip[k - 1], trip[k]], i, k)
                for i, trip in enumerate(trips)
                for k in range(1, len(trip))
                if self._on_time(trip[:k]) and self._on_time(trip[k:])
            ]
            if not cuts:
                return None
            _, i, k = min(cuts)
            trips[i : i + 1] = trips[i][:k], trips[i][k:]
        return trips
