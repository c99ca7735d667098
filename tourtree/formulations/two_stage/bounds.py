"""What is known of a scenario's cost without a search, and what that rules out."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from tourtree.engine.arrays import Floats
from tourtree.formulations.two_stage.network import Network, Prices


def arc_floor(network: Network) -> float:
    """A bound on the second stage: each customer is outsourced, or is entered by an arc."""
    arcs = network.costs[network.platforms : network.customers.stop, network.customers].copy()
    np.fill_diagonal(arcs[network.satellites :], inf)
    return float(np.minimum(arcs.min(axis=0), network.outsourcing).sum())


def closed_platforms(network: Network, prices: Prices) -> tuple[Floats, int]:
    """What those cost that may still be opened, and how many of them must be: at least as many
    as it takes of the largest to hold all the volume."""
    opened, costs = prices.opened[: network.platforms], prices.opening[: network.platforms]
    closed = ~opened & np.isfinite(costs)
    rooms = np.append(network.rooms[opened].sum(), -np.sort(-network.rooms[closed]))
    needed = int((rooms.cumsum() < network.volumes.sum() * (1 - 1e-9)).sum())
    return costs[closed], max(needed, int(not opened.any()))


@dataclass(frozen=True, eq=False)
class Narrowed:
    prices: Prices
    tour_budget: float = inf
    """The most that opening the satellites of one truck's tour may cost."""


class OpeningBound:
    """The cheapest facilities that will do, and a `floor` under the cost of any second stage."""

    def __init__(self, network: Network, prices: Prices, floor: float) -> None:
        self._prices = prices
        costs, needed = closed_platforms(network, prices)
        platforms = np.append(np.sort(costs), inf)[:needed]
        self._platform = float(platforms.max(initial=0))
        self._satellite = float(prices.opening[network.platforms :].min())
        self._is_platform = np.arange(network.facilities) < network.platforms
        self.value = float(platforms.sum()) + self._satellite + floor
        """Without the prices' constant."""

    def narrowed(self, most: float) -> Narrowed | None:
        """Without the facilities that no solution of cost `most` opens. None if there is none."""
        if self.value > most or self.value == inf:
            return None
        prices, spare = self._prices, most - self.value
        # A facility can take the place of the dearest one of its kind that was counted.
        barred = prices.opening > spare + np.where(
            self._is_platform, self._platform, self._satellite
        )
        through = barred[self._is_platform, None] | barred[~self._is_platform]
        allocation = np.where(through, inf, prices.allocation)
        if np.isinf(allocation).all(axis=(1, 2)).any():
            return None
        opening = np.where(barred, inf, prices.opening)
        narrow = replace(prices, opening=opening, allocation=allocation)
        return Narrowed(narrow, spare + self._satellite)
