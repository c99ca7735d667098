"""What all methods share: the problem as the discovery driver sees it, and running that."""

from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import replace
from math import inf

from tourtree.cuts.traffic import vehicles_for
from tourtree.drivers.discretization import (
    Discovery,
    EngineRelaxation,
    MipRelaxation,
    Relaxation,
    RelaxationRequest,
    Scheduled,
    discover,
)
from tourtree.engine import Limits
from tourtree.formats.errors import InputError
from tourtree.formulations.location_routing.city import City
from tourtree.formulations.location_routing.construction import first_plans
from tourtree.formulations.location_routing.draft import Draft, Freighter, Truck
from tourtree.formulations.location_routing.formulation import Formulation, Kind
from tourtree.formulations.location_routing.instance import LocationRouting
from tourtree.formulations.location_routing.network import Network, full_size, with_trucks
from tourtree.formulations.location_routing.plan import Plan, schedule
from tourtree.formulations.location_routing.supply import resupplied
from tourtree.formulations.result import Result
from tourtree.formulations.run import Run
from tourtree.formulations.starts import position, positions


class Session:
    """The best plan and bound of a run, which may call the driver more than once."""

    def __init__(self, instance: LocationRouting, run: Run) -> None:
        self.city, self.run = City(instance), run
        self.best: Scheduled[Plan] | None = None
        self.network: Network | None = None
        """The last one."""
        self._lower, self._iterations, self._nodes = -inf, 0, 0
        self._solver: MipRelaxation[Draft] | EngineRelaxation[Draft] | None = None
        run.details.update(iterations=0, full_network_nodes=full_size(self.city))

    def begin(self) -> None:
        if self.run.start is not None and (known := schedule(self.city, _draft_of(self.run.start))):
            self._keep(known)
        if self.run.parameters.first_solution:
            with self.run.statistics.timed("heuristics"):
                for scheduled in first_plans(self.city, self.run.stop):
                    self._keep(scheduled)

    @property
    def cutoff(self) -> float:
        """Only plans that cost no more are of use."""
        given = self.run.settings.upper_bound
        best = inf if self.best is None else self.best.cost - self.city.cost_step / 2
        limit = min(best, inf if given is None else given)
        return limit + 1e-6 * abs(limit) + 1e-9

    def count_nodes_of(self, solver: MipRelaxation[Draft] | EngineRelaxation[Draft]) -> None:
        self._nodes += self._solver.nodes if self._solver else 0
        self._solver = solver

    def discover(self, model: "Model") -> str | None:
        """Returns why the search ended without an optimal plan."""
        run, settings, before = self.run, self.run.settings, self._iterations
        limits = Limits(
            stop=run.stop,
            gap=settings.gap,
            upper_bound=inf if settings.upper_bound is None else settings.upper_bound,
            root_only=settings.root_only,
            threads=1 if settings.own_pricers else settings.threads,
        )

        def publish(state: Discovery[Network, Plan]) -> None:
            self._iterations, self._lower = before + state.iterations, state.lower_bound
            run.details.update(
                iterations=self._iterations, network_nodes=state.network.size or None
            )
            run.nodes = self._nodes + (self._solver.nodes if self._solver else 0)
            if state.best is not None:
                self._keep(state.best)
            if self._iterations <= 1 and run.nodes <= 1:
                run.root_bound = state.lower_bound
            if state.best is not None and state.lower_bound >= state.best.cost:
                run.prove_optimal(state.best.cost)
            else:
                run.raise_bound(state.lower_bound)

        found = discover(
            model,
            limits,
            granularity=self.city.cost_step,
            start=self.best,
            lower_bound=self._lower,
            on_progress=publish,
        )
        publish(found)
        run.reason, self.network = found.reason, found.network
        return found.reason

    def _keep(self, scheduled: Scheduled[Plan]) -> None:
        if self.best is None or scheduled.cost < self.best.cost:
            self.best = scheduled
            self.run.offer(*scheduled.plan.published())


def _draft_of(start: Result) -> Draft:
    trucks, freighters = [], []
    for route in start.routes:
        satellites = tuple(positions(route, "s"))
        if route.echelon == 2:
            freighters.append(Freighter(satellites[0], tuple(positions(route, "c"))))
        else:
            own = (each for each in start.plan["itineraries"] if each["truck"] == route.id)
            commodities = tuple(sorted(position(each["customer"]) for each in own))
            trucks.append(Truck(positions(route, "d")[0], satellites, commodities))
    return Draft(tuple(trucks), tuple(freighters))


class Model(ABC):
    """A `TimeExpandedModel` of the problem. The methods differ in how they relax and refine."""

    def __init__(self, session: Session, network: Network) -> None:
        self.session, self.city, self.run = session, session.city, session.run
        self._network = network

    def coarsest_network(self) -> Network:
        return self._network

    @abstractmethod
    def relaxation(self, network: Network) -> Relaxation[Draft]: ...

    def schedule(self, relaxed: Draft) -> Scheduled[Plan] | None:
        return schedule(self.city, relaxed)

    def repair(self, relaxed: Draft) -> Scheduled[Plan] | None:
        with self.run.statistics.timed("heuristics"):
            return resupplied(self.city, relaxed, self.session.cutoff, self.run.stop)

    def refine(self, network: Network, relaxed: Draft) -> Network | None:
        finer = self.finer(network, relaxed)
        return None if finer == network else finer

    @abstractmethod
    def finer(self, network: Network, draft: Draft) -> Network: ...


class MipModel(Model):
    """A MIP on a network that stays as it is. Only trucks are added."""

    def __init__(self, session: Session, network: Network, kind: Kind) -> None:
        city, best = session.city, session.best
        used = Counter(truck.platform for truck in (best.plan.draft.trucks if best else ()))
        filling = (vehicles_for(each, city.truck_capacity) for each in city.platform_capacities)
        trucks = tuple(max(1, count, min(2, used[p])) for p, count in enumerate(filling))
        super().__init__(session, replace(network, trucks=trucks))
        self.kind = kind

    def relaxation(self, network: Network) -> Relaxation[Draft]:
        with self.run.statistics.timed("model"):
            return _Mips(self, Formulation(self.city, network, self.kind, self.run.stop))

    def solve(self, formulation: Formulation, request: RelaxationRequest[Draft]) -> float:
        return self.solve_mip(formulation, request, None)

    def solve_mip(
        self, formulation: Formulation, request: RelaxationRequest[Draft], kept: Draft | None
    ) -> float:
        run = self.run
        with run.statistics.timed("model"):
            mip = formulation.relaxation(run.parameters.capacity_cuts, kept)
        mip.model.setParam("randomization/randomseedshift", int(run.settings.seed) % 2**31)
        self.session.count_nodes_of(mip)
        with run.statistics.timed("mip"):
            return mip.solve(request)

    def finer(self, network: Network, draft: Draft) -> Network:
        return with_trucks(network, draft)


class _Mips:
    def __init__(self, model: MipModel, formulation: Formulation) -> None:
        self._model, self._formulation = model, formulation

    def solve(self, request: RelaxationRequest[Draft]) -> float:
        return self._model.solve(self._formulation, request)


def chosen_formulation(run: Run, default: Kind) -> Kind:
    kind: Kind = run.options.get("formulation", default)
    if kind not in ("hybrid", "classic"):
        raise InputError(f"formulation must be hybrid or classic, not {kind!r}")
    return kind
