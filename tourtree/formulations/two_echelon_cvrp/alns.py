"""The adaptive large neighbourhood search, as a method and as the source of first solutions."""

from math import inf

from tourtree.formulations.run import Run
from tourtree.formulations.two_echelon_cvrp.instance import TwoEchelonCVRP
from tourtree.formulations.two_echelon_cvrp.plan import Plan
from tourtree.heuristics._alns import TwoEchelonSearch

_BATCH = 2000
"""The iterations between two looks at the best plan."""


class Alns:
    def __init__(self, instance: TwoEchelonCVRP, run: Run) -> None:
        self._instance, self._run, self._offered = instance, run, inf
        with run.statistics.timed("heuristics"):
            self._search = TwoEchelonSearch(
                first=instance._truck_costs(),
                second=instance.distances[1:, 1:] * instance.freighters.cost_per_distance,
                demands=instance.demands,
                handling=instance.handling_costs,
                limits=instance._most_sent,
                trucks=instance._most_trucks,
                freighters=instance._most_freighters,
                truck_capacity=instance.trucks.capacity,
                freighter_capacity=instance.freighters.capacity,
                freighter_fixed_cost=instance.freighters.fixed_cost,
                seed=int(run.settings.seed),
            )

    @property
    def iteration_work(self) -> float:
        return 8e-6 + 1e-7 * self._instance.customers

    def run(self, iterations: float) -> Plan | None:
        """Go on for so many iterations, and publish each better plan on the way."""
        run = self._run
        self._publish()
        while iterations > 0 and not run.stop.reached():
            with run.statistics.timed("heuristics"):
                self._search.run(int(min(iterations, _BATCH)), run.stop)
            iterations -= _BATCH
            self._publish()
        return self._plan()

    def run_from(self, start: Plan, iterations: int) -> Plan | None:
        """Complete the freighters of a partial plan, and search from there."""
        self._search.restart(start.trips, iterations)
        return self.run(iterations)

    def _plan(self) -> Plan | None:
        found = self._search.plan()
        return None if found is None else Plan(*found)

    def _publish(self) -> None:
        if self._search.best_cost < self._offered and (plan := self._plan()):
            self._offered = self._search.best_cost
            self._run.offer(plan.routes(self._instance))


def solve(instance: TwoEchelonCVRP, run: Run) -> None:
    """With a time limit the search uses all of it, unless its iterations are set."""
    by_size = (
        min(40 * instance.customers**2 + 1000, 10**6) if run.settings.time_limit is None else inf
    )
    run.reason = "the search proves no bound"
    Alns(instance, run).run(run.parameters.alns_iterations or by_size)
