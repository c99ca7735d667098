"""The adaptive large neighbourhood search, as a method and as the source of first solutions."""

from tourtree.formulations.run import Run
from tourtree.formulations.searching import CitySearch
from tourtree.formulations.two_echelon_vrptw.instance import TimedInstance
from tourtree.formulations.two_echelon_vrptw.schedule import solution_of


def search_of(instance: TimedInstance, run: Run) -> CitySearch:
    return CitySearch(instance._city, run, lambda plan: run.offer(*solution_of(instance, plan)))


def solve(instance: TimedInstance, run: Run) -> None:
    search_of(instance, run).solve()
