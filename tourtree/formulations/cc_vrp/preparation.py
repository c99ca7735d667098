"""What every method does first: it sets up the chance check that the user chose."""

from collections.abc import Iterator
from contextlib import contextmanager

from tourtree.formats.errors import InputError
from tourtree.formulations.cc_vrp.demands import RandomDemands
from tourtree.formulations.run import Run
from tourtree.pricing.feasibility import Feasibility

_USUAL_ROUTES, _MOST_ROUTES = 2_500_000, 8_000_000
"""The most routes, over all satellites, that are listed by choice and on demand."""


class Checks:
    def __init__(self, demands: RandomDemands, run: Run) -> None:
        self.constraint, self._run = demands.constraint, run
        kind = run.options.get("chance_check", "exact")
        if kind not in ("exact", "monte-carlo"):
            raise InputError(f"chance_check must be exact or monte-carlo, not {kind!r}")
        self._use_bounds = not run.options.get("no_feasibility_bounds")
        self.sampled = kind == "monte-carlo"
        self._sampling = (
            self.constraint.sampling(demands.count, demands.seed) if self.sampled else None
        )
        self.chosen = self.constraint.check(self._sampling, self._use_bounds)
        self.exact = self.constraint.check() if self.sampled else self.chosen
        run.notes += demands.notes
        if self.sampled:
            run.notes.append(
                "The bound and the status rest on sampling: sets of customers were judged on up "
                f"to {demands.count} scenarios, which may have ruled out a feasible one. The "
                "routes' probabilities are exact."
            )

    def feasibility(self, satellites: int) -> Feasibility:
        run = self._run
        pooled = run.settings.pricer == "route-pool"
        limit = (_MOST_ROUTES if pooled else _USUAL_ROUTES) // max(2, satellites)
        with run.statistics.timed("preprocessing"):
            found = Feasibility.of(self.constraint, self.chosen, limit, self._use_bounds, run.stop)
        if found.sets is not None:
            run.details["feasible_sets"] = len(found.sets) - 1
            run.details["largest_mean_load"] = float(found.means.limit)
        elif pooled:
            raise InputError(
                f"more than {limit} sets of customers are feasible, which is too many for the "
                "pricer route-pool: leave the choice of the pricer open"
            )
        return found

    def report(self) -> None:
        check, sampling = self.chosen, self._sampling
        self._run.details["chance_checks"] = {
            "asked": check.asked,
            "settled_by_bounds": check.bounded,
            "computed": check.computed,
        }
        if sampling is not None:
            self._run.estimates["sets_judged_by_interval"] = sampling.decided
            self._run.estimates["sets_left_to_second_phase"] = sampling.inconclusive


@contextmanager
def chance_checks(demands: RandomDemands, run: Run) -> Iterator[Checks]:
    checks = Checks(demands, run)
    try:
        yield checks
    finally:
        checks.report()
