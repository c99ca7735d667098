"""Branch-price-and-cut for two echelons with windows."""

from collections.abc import Callable

from tourtree.formulations.decomposition import run_engine
from tourtree.formulations.run import Run
from tourtree.formulations.searching import FurtherSearch
from tourtree.formulations.settings import Parameters
from tourtree.formulations.two_echelon_vrptw.alns import search_of
from tourtree.formulations.two_echelon_vrptw.instance import TimedInstance
from tourtree.formulations.two_echelon_vrptw.model import WindowsModel
from tourtree.formulations.two_echelon_vrptw.schedule import solution_of
from tourtree.formulations.two_echelon_vrptw.tours import Tours, list_tours
from tourtree.heuristics.city import City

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
