"""Branch-price-and-cut for two echelons with windows."""

from collections.abc import Callable, Iterator

import numpy as np

from tourtree.engine import HeuristicRequest, Solution
from tourtree.formulations.decomposition import rounded_down, run_engine
from tourtree.formulations.run import Run
from tourtree.formulations.searching import CitySearch
from tourtree.formulations.settings import Parameters
from tourtree.formulations.two_echelon_vrptw.alns import search_of
from tourtree.formulations.two_echelon_vrptw.instance import TimedInstance
from tourtree.formulations.two_echelon_vrptw.model import WindowsModel
from tourtree.formulations.two_echelon_vrptw.schedule import solution_of
from tourtree.formulations.two_echelon_vrptw.tours import Tours, list_tours
from tourtree.heuristics.city import City, Plan

TOO_MANY_TOURS = "there are too many truck tours to list, so only the ALNS ran"


def solve(
    instance: TimedInstance,
    run: Run,
    build: Callable[[City, Tours, Parameters], WindowsModel] = WindowsModel,
) -> None:
    city = instance._city
    search = search_of(instance, run) if run.parameters.first_solution else None
    plan = search.run(min(6 * city.customers**2, 20_000)) if search else None
    tours = list_tours(city, run.stop)
    if tours is None:
        (search or search_of(instance, run)).solve()
        run.reason = TOO_MANY_TOURS
        run.notes.append(f"There is no lower bound: {TOO_MANY_TOURS}.")
        return
    model = build(city, tours, run.parameters)
    if search:
        model.model.heuristics.append(FurtherSearch(model, search, run.settings.seed))
    run_engine(
        model.model, model.solutions(plan), lambda s: solution_of(instance, model.plan(s)), run
    )


class FurtherSearch:
    """Gives the ALNS more time as the proof takes longer, and starts it from the LP's columns."""

    def __init__(self, model: WindowsModel, search: CitySearch, seed: int) -> None:
        self._model, self._search, self._random = model, search, np.random.default_rng(seed)

    def search(self, request: HeuristicRequest) -> Iterator[Solution]:
        iterations = int(request.budget / self._search.iteration_work)
        restarts = 1 + min(9, iterations // 4000)
        whole = self._model.plan(request.relaxation)
        for _ in range(restarts):
            routed = self._model.plan(rounded_down(request.relaxation, self._random))
            start = Plan(whole.tours, routed.trips, [*routed.offers, *whole.offers])
            self._search.run_from(start, 1 + iterations // (2 * restarts))
        return self._model.solutions(self._search.run(iterations // 2))
