"""A scenario's subproblem: annealing for quick replies, and the engine for proofs."""

from dataclasses import dataclass, replace
from itertools import combinations, islice
from math import inf

import numpy as np

from tourtree.drivers.hedging import Alternative, Reply, Request
from tourtree.engine import (
    EngineParameters,
    Limits,
    Observer,
    Solution,
    branch_and_price,
    tolerances,
)
from tourtree.engine._stop import Stopped
from tourtree.engine.arrays import Ints
from tourtree.formulations.two_stage._annealing import Annealing
from tourtree.formulations.two_stage.catalog import MAX_COMMODITIES, TooMany
from tourtree.formulations.two_stage.master import ScenarioMaster
from tourtree.formulations.two_stage.memory import Memory
from tourtree.formulations.two_stage.network import FirstStage, Network, Prices
from tourtree.formulations.two_stage.routing import decisions_of

Found = list[tuple[float, Ints]]
"""Solutions, each as its cost without the prices' constant, and its cells."""

_STEPS = 10
"""Of one annealing, for each commodity."""
_MAX_NODES = 300
_PLATFORM_SETS = 64
_ENGINE = EngineParameters(
    heuristic_pricing=False,
    smoothing=False,
    elimination=False,
    strong_branching=False,
    diving=False,
    restricted_mip=False,
)


@dataclass(frozen=True, eq=False)
class Scenario:
    network: Network
    stage: FirstStage
    decomposition: bool = False
    """Use the decomposition heuristic alone, which proves nothing."""
    cuts: bool = True

    def solve(self, request: Request) -> Reply:
        prices = self.stage.prices(request.costs, request.lower, request.upper)
        if prices is None or self._lacks_room(prices):
            return Reply(bound=inf)
        found = (self._decompose if self.decomposition else self._anneal)(prices, request)
        bound, memory = None, None
        if request.prove and not self.decomposition:
            if request.slack == inf:
                bound = simple_bound(self.network, prices)
            else:
                found, bound, memory = self._prove(prices, request, found)
        if not found:
            return Reply([], bound, memory)
        decisions = decisions_of(np.array([cells for _, cells in found]), self.stage, prices)
        paid = (decisions @ request.costs - prices.constant).tolist()
        alternatives = [
            Alternative(own, cost - first_stage, cells)
            for own, first_stage, (cost, cells) in zip(decisions, paid, found, strict=True)
        ]
        return Reply(alternatives, bound, memory)

    def _lacks_room(self, prices: Prices) -> bool:
        platforms = np.flatnonzero(np.isfinite(prices.allocation).any(axis=(0, 2)))
        return bool(self.network.capacities[platforms].sum() < self.network.volumes.sum())

    def _annealing(self, prices: Prices, request: Request) -> Annealing:
        return Annealing(self.network, prices, request.count, request.seed, request.stop)

    def _anneal(self, prices: Prices, request: Request) -> Found:
        annealing, steps = self._annealing(prices, request), _STEPS * self.network.commodities
        steps = int(steps * request.effort**0.5)
        for start in [each.detail for each in request.starts] or [None] * 2:
            annealing.improve(start, steps)
        settled = np.isfinite(prices.allocation).sum() == self.network.commodities
        for _ in range(0 if settled else int(4 * request.effort**0.5) - 3 * bool(request.starts)):
            found = annealing.solutions()
            annealing.improve(found[0][1] if found else None, steps, kick=True)
        return annealing.solutions()

    def _decompose(self, prices: Prices, request: Request) -> Found:
        """Article 3, section 5.2: for each set of platforms, route the freighters as if each truck
        called at one satellite, and then route the trucks for those freighters."""
        network, found = self.network, Found()
        usable = np.flatnonzero(np.isfinite(prices.allocation).any(axis=(0, 2))).tolist()
        sets = (each for size in range(len(usable)) for each in combinations(usable, size + 1))
        for chosen in dict.fromkeys([*islice(sets, _PLATFORM_SETS), tuple(usable)]):
            barred = np.where(np.isin(np.arange(network.platforms), chosen), 0, inf)
            own = replace(prices, allocation=prices.allocation + barred[:, None])
            if np.isinf(own.allocation).all(axis=(1, 2)).any() or self._lacks_room(own):
                continue
            if found and prices.opening[list(chosen)].sum() >= found[0][0]:
                continue
            freighters, trucks = self._annealing(own, request), self._annealing(own, request)
            freighters.direct = trucks.trucks_only = True
            start = request.starts[0].detail if request.starts else None
            freighters.improve(start, _STEPS * network.commodities)
            for _, cells in freighters.solutions():
                trucks.improve(cells, network.commodities)
            found = sorted([*found, *trucks.solutions()], key=lambda each: each[0])
        return found[: request.count]

    def _prove(
        self, prices: Prices, request: Request, found: Found
    ) -> tuple[Found, float | None, Memory | None]:
        """Search only for solutions that beat the best known one by more than the slack."""
        if self.network.commodities > MAX_COMMODITIES:
            return found, None, None
        try:
            master = ScenarioMaster(
                self.network, prices, request.memory or Memory(), self.cuts, request.stop
            )
        except TooMany:
            return found, None, None
        best = found[0][0] if found else inf
        # The engine looks ten times its noise beyond an upper bound.
        noise = tolerances.OPTIMALITY * max(best, master.model.cost_scale) if found else 0.0
        limits = Limits(stop=request.stop, upper_bound=best - request.slack - 11 * noise)
        observer = _Enough(request.slack)
        outcome = branch_and_price(master.model, _ENGINE, limits, observer=observer)
        if outcome.solution is not None:
            annealing = self._annealing(prices, request)
            annealing.improve(master.routing(outcome.solution).cells(self.network.satellites), 0)
            found = sorted([*annealing.solutions(), *found], key=lambda each: each[0])
        bound = min(outcome.lower_bound, found[0][0] if found else inf)
        return found, bound + prices.constant if bound > -inf else None, master.recorder.memory()


def simple_bound(network: Network, prices: Prices) -> float:
    """A platform and a satellite are open. Each customer is outsourced, or is entered by an arc."""
    platforms, satellites = np.split(prices.opening, [network.platforms])
    arcs = network.costs[network.platforms : network.customers.stop, network.customers].copy()
    np.fill_diagonal(arcs[network.satellites :], inf)
    serving = np.minimum(arcs.min(axis=0), network.outsourcing).sum()
    return float(prices.constant + platforms.min() + satellites.min() + serving)


class _Enough(Observer):
    """Ends the engine's search once its bound is within the slack, or after too many nodes."""

    def __init__(self, slack: float) -> None:
        self._slack, self._wanted = slack, inf

    def on_solution(self, solution: Solution) -> None:
        self._wanted = solution.cost - self._slack

    def on_bound(self, lower_bound: float, nodes: int) -> None:
        if nodes > _MAX_NODES or (self._slack and lower_bound >= self._wanted):
            raise Stopped
