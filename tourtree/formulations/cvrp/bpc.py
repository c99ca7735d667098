"""Branch-price-and-cut for one echelon: a set partitioning of the customers into routes."""

from collections.abc import Iterator

import numpy as np

from tourtree.cuts import CapacityCuts, RankOneCuts, Traffic
from tourtree.cuts.clusters import ClusterBranching
from tourtree.cuts.traffic import vehicles_for
from tourtree.engine import FeatureBranching, HeuristicRequest, Model, Row, Solution
from tourtree.formulations.cvrp.instance import CVRP
from tourtree.formulations.cvrp.local_search import LocalSearch
from tourtree.formulations.cvrp.routes import depot_routes
from tourtree.formulations.decomposition import granularity, rounded_down, run_engine, typical_cost
from tourtree.formulations.graphs import Resource, load_resource, route_graph
from tourtree.formulations.result import Route
from tourtree.formulations.run import Run
from tourtree.formulations.settings import Parameters
from tourtree.pricing import LabelingPricer


def solve(instance: CVRP, run: Run, time: Resource | None = None) -> None:
    search = LocalSearch(instance, time, run) if run.parameters.first_solution else None
    trips = search.first() if search else None
    run.stop.check()
    routing = RoutingModel(instance, time, run.parameters)
    if search:
        routing.model.heuristics.append(FurtherSearch(routing, search, run.settings.seed))
    run_engine(routing.model, routing.solutions(trips), routing.routes, run)


class RoutingModel:
    def __init__(self, instance: CVRP, time: Resource | None, parameters: Parameters) -> None:
        costs, demands, capacity = instance.distances, instance.demands, instance.capacity
        self.model = model = Model(
            cost_scale=8 * typical_cost(costs), granularity=granularity(costs)
        )
        symmetric = time is None and np.array_equal(costs, costs.T)
        traffic = Traffic.add_to(model, instance.customers, symmetric)
        fewest, most = instance._fleet
        fewest = max(fewest, min(most, vehicles_for(demands.sum(), capacity)))
        self._vehicles = model.add_subproblem(most, fewest)
        model.rows += [Row([visit], lower=1, upper=1) for visit in traffic.visits[1:]]

        load = load_resource(demands, capacity)
        self._graph = route_graph(costs, [time, load] if time else [load], [traffic])
        model.pricers[self._vehicles].append(LabelingPricer(self._graph, parameters))
        alone = (self._graph.column(self._vehicles, [k + 1]) for k in range(instance.customers))
        model.columns += [column for column in alone if column is not None]

        if parameters.capacity_cuts:
            model.separators.append(CapacityCuts(traffic, demands, capacity))
        if parameters.rank_one_rows:
            model.costly_separators.append(RankOneCuts(parameters.rank_one_rows))
        fleet = FeatureBranching([self._vehicles])
        links = FeatureBranching(traffic.links[traffic.links >= 0])
        model.branching.append([fleet, links, ClusterBranching(traffic, costs[1:, 1:])])
        model.early_branching.append(fleet)

    def solutions(self, trips: list[list[int]] | None) -> Iterator[Solution]:
        """The solution that `trips` make, if they make one."""
        columns = [self._graph.column(self._vehicles, trip) for trip in trips or ()]
        if columns and None not in columns:
            yield self.model.solution(filter(None, columns))

    def trips(self, solution: Solution) -> list[list[int]]:
        return [self._graph.stops(column) for column in solution.columns]

    def routes(self, solution: Solution) -> list[Route]:
        return depot_routes(self.trips(solution))


class FurtherSearch:
    """Gives PyVRP more time as the proof takes longer, and starts it from the routes of the LP."""

    def __init__(self, routing: RoutingModel, search: LocalSearch, seed: int) -> None:
        self._routing, self._search = routing, search
        self._random = np.random.default_rng(seed)

    def search(self, request: HeuristicRequest) -> Iterator[Solution]:
        routing, work = self._routing, request.budget
        restarts = 1 + min(5, int(work / 0.06))
        for _ in range(restarts):
            start = routing.trips(rounded_down(request.relaxation, self._random))
            yield from routing.solutions(self._search.further(0.75 * work / restarts, start))
        best = None if request.incumbent is None else routing.trips(request.incumbent)
        yield from routing.solutions(self._search.further(0.25 * work, best))
