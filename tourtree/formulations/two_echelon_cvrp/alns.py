"""The adaptive large neighbourhood search, as a method and as the source of first solutions."""

from tourtree.formulations.run import Run
from tourtree.formulations.searching import CitySearch
from tourtree.formulations.two_echelon_cvrp.instance import TwoEchelonCVRP
from tourtree.formulations.two_echelon_cvrp.plan import Plan
from tourtree.heuristics import city


def city_of(instance: TwoEchelonCVRP) -> city.City:
    return city.City(
        truck_costs=instance._truck_costs(),
        freighter_costs=instance.distances[1:, 1:] * instance.freighters.cost_per_distance,
        demands=instance.demands,
        handling=instance.handling_costs,
        limits=instance._most_sent,
        trucks=instance._most_trucks,
        freighters=instance._most_freighters,
        truck_capacity=instance.trucks.capacity,
        freighter_capacity=instance.freighters.capacity,
        freighter_fixed_cost=instance.freighters.fixed_cost,
    )


class Alns:
    """The search, in the plans of this problem."""

    def __init__(self, instance: TwoEchelonCVRP, run: Run) -> None:
        self.search = CitySearch(
            city_of(instance), run, lambda plan: run.offer(_own(plan).routes(instance))
        )
        self.iteration_work = self.search.iteration_work

    def run(self, iterations: float) -> Plan | None:
        found = self.search.run(iterations)
        return None if found is None else _own(found)

    def run_from(self, start: Plan, iterations: int) -> Plan | None:
        """Complete the freighters of a partial plan, and search from there."""
        found = self.search.run_from(city.Plan([], start.trips), iterations)
        return None if found is None else _own(found)


def _own(plan: city.Plan) -> Plan:
    return Plan([stops for _, stops in plan.tours], plan.trips)


def solve(instance: TwoEchelonCVRP, run: Run) -> None:
    Alns(instance, run).search.solve()
