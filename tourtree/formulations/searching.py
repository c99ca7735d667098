"""The adaptive large neighbourhood search, for any problem that can describe itself as a `City`."""

from collections.abc import Callable
from math import inf

from tourtree.formats.errors import InputError
from tourtree.formulations import starts
from tourtree.formulations.run import Run
from tourtree.heuristics._alns import TwoEchelonSearch
from tourtree.heuristics.city import City, Plan
from tourtree.heuristics.tuning import TUNINGS

_BATCH = 2000
"""The iterations between two looks at the best plan."""


class CitySearch:
    def __init__(self, city: City, run: Run, publish: Callable[[Plan], object]) -> None:
        tuning = run.options.get("tuning", "annealing")
        if tuning not in list(TUNINGS):
            raise InputError(f"tuning must be one of {', '.join(TUNINGS)}, not {tuning!r}")
        self._city, self._run, self._offer, self._offered = city, run, publish, inf
        with run.statistics.timed("heuristics"):
            self._search = TwoEchelonSearch(city, TUNINGS[tuning], int(run.settings.seed))
            if run.start is not None:
                self._search.restart(starts.city_plan(city, run.start), 40 * city.customers)

    @property
    def iteration_work(self) -> float:
        return (8e-6 + 1e-7 * self._city.customers) * (2 if self._city.timing else 1)

    def run(self, iterations: float) -> Plan | None:
        """Go on for so many iterations, and publish each better plan on the way."""
        run = self._run
        self._publish()
        while iterations > 0 and not run.stop.reached():
            with run.statistics.timed("heuristics"):
                self._search.run(int(min(iterations, _BATCH)), run.stop)
            iterations -= _BATCH
            self._publish()
        return self._search.plan()

    def run_from(self, start: Plan, iterations: int) -> Plan | None:
        """Complete a partial plan, and search from there."""
        self._search.restart(start, iterations)
        return self.run(iterations)

    def solve(self) -> None:
        """The method `alns`. With a time limit it uses all of it, unless its iterations are set."""
        run = self._run
        by_size = min(40 * self._city.customers**2 + 1000, 10**6)
        run.reason = "the search proves no bound"
        run.details["alns"] = {}
        unlimited = run.settings.time_limit is None
        self.run(run.parameters.alns_iterations or (by_size if unlimited else inf))

    def _publish(self) -> None:
        search = self._search
        if search.best_cost < self._offered and (plan := search.plan()):
            self._offered = search.best_cost
            self._offer(plan)
        if "alns" in self._run.details:
            self._run.details["alns"] = {
                "iterations": search.iterations,
                "operators": search.operators(),
            }
