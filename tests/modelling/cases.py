"""Seeded models with every feature, and their optima by exhaustion."""

from dataclasses import dataclass, field
from itertools import pairwise, permutations, product
from math import inf

import numpy as np

from tests import awkward, brute
from tourtree.modelling import RoutingModel

N = 6


class Gears:
    """Each step is driven slowly, or fast for a fee. Time is limited, and fees may be negative."""

    def __init__(self, random):
        self.times = random.integers(2, 9, (N + 1, N + 1)).tolist()
        self.fees = random.integers(-2, 9, (N + 1, N + 1)).tolist()

    def start(self):
        return 0

    def extend(self, time, tail, head):
        step = self.times[tail][head]
        options = [(time + step, 0), (time + step // 2, self.fees[tail][head])]
        return [option for option in options if option[0] <= 16]

    def dominates(self, one, other):
        return one <= other


@dataclass
class Kind:
    costs: np.ndarray
    capacity: float
    most: int
    least: int = 0
    clock: tuple | None = None
    label: Gears | None = None

    def endings(self, order):
        """The cost of each way to drive `order`, with the label's last state."""
        steps = list(pairwise([0, *order, 0]))
        if self.clock:
            use, upper, lower = self.clock
            now = lower[0]
            for tail, head in steps:
                now = max(now + use[tail, head], lower[head])
                if now > upper[head] + brute.SLACK:
                    return []
        ways = [(sum(self.costs[step] for step in steps), 0)]
        for step in steps if self.label else ():
            ways = [(c + fee, t) for c, time in ways for t, fee in self.label.extend(time, *step)]
        return [way for way in ways if way[0] < inf]


@dataclass
class Case:
    demands: np.ndarray
    kinds: list
    penalties: dict = field(default_factory=dict)
    """For leaving a customer out."""
    walks: np.ndarray | None = None
    """The cost of each customer at a locker for two."""
    toll: str | None = None
    """What the first kind's routes are limited in: `arcs`, `routes` or `states`."""
    tolls: np.ndarray | None = None

    def charge(self, order, state):
        if self.toll == "arcs":
            return brute.round_trip(self.tolls, 0, order)
        if self.toll == "routes":
            return order[0] > order[-1] or len(order) == 2
        return self.toll == "states" and state > 9

    def model(self, pricers=()):
        model = RoutingModel(N, optional=self.penalties)
        fleets = []
        for kind in self.kinds:
            fleet = model.add_vehicles(
                kind.costs, min_count=kind.least, max_count=kind.most, label=kind.label
            )
            fleet.add_capacity(self.demands, kind.capacity)
            if kind.clock:
                fleet.add_resource(*kind.clock)
            for pricer in pricers:
                fleet.add_pricer(pricer)
            fleets.append(fleet)
        for customer, penalty in self.penalties.items():
            model.add_row(model.visits(customer) + model.add_variable(penalty) == 1)
        if self.walks is not None:
            model.add_groups(self.walks, lambda group: len(group) <= 2, extra_cost=lambda _: 3)
        if self.toll == "arcs":
            model.add_row(fleets[0].sum_over_arcs(self.tolls) <= 1)
        elif self.toll == "routes":
            model.add_row(fleets[0].sum_over_routes(lambda order: self.charge(order, 0)) <= 1)
        elif self.toll == "states":
            model.add_row(fleets[0].sum_over_states(lambda state: self.charge([], state)) <= 1)
        return model

    def options(self, group):
        """The least cost of serving `group` in each way, by (way, charge)."""
        found = {}
        for number, kind in enumerate(self.kinds):
            fits = sum(self.demands[k - 1] for k in group) <= kind.capacity + brute.SLACK
            for order in permutations(group) if fits else ():
                for cost, state in kind.endings(order):
                    key = number, 0 if number else min(2, self.charge(order, state))
                    found[key] = min(cost, found.get(key, inf))
        if self.walks is not None and len(group) <= 2:
            found["locker", 0] = 3 + sum(self.walks[k - 1] for k in group)
        if len(group) == 1 and group[0] in self.penalties:
            found["out", 0] = self.penalties[group[0]]
        return list(found.items())

    def optimum(self):
        options = {group: self.options(group) for group in brute.subsets(range(1, N + 1))}
        best = inf
        for groups in brute.partitions(list(range(1, N + 1))):
            for choice in product(*(options[group] for group in groups)):
                cost = sum(cost for _, cost in choice)
                if cost < best and self.allows([key for key, _ in choice]):
                    best = cost
        return best

    def allows(self, keys):
        ways = [way for way, _ in keys]
        return (
            all(kind.least <= ways.count(k) <= kind.most for k, kind in enumerate(self.kinds))
            and ways.count("locker") <= 1
            and sum(charge for _, charge in keys) <= 1
        )


def _kind(random, demands, labels):
    costs = awkward.distances(random, N + 1)
    if random.random() < 0.25:
        forbidden = random.random(costs.shape) < 0.1
        costs[forbidden | forbidden.T] = inf
    kind = Kind(costs, awkward.capacity_for(random, demands, 2), int(random.integers(2, 5)))
    kind.least = int(random.random() < 0.2) * 2
    which = random.integers(6)
    if which == 0:
        opens = np.append(0, random.integers(0, 60, N))
        kind.clock = awkward.distances(random, N + 1), np.append(200, opens[1:] + 60), opens
    elif which == 1:
        kind.clock = np.minimum(costs, 99), np.full(N + 1, 95), np.zeros(N + 1)
    elif which == 2:
        kind.clock = random.integers(-6, 9, costs.shape), np.full(N + 1, 9), np.zeros(N + 1)
    if labels and random.random() < 0.35:
        kind.label = Gears(random)
    return kind


def case(seed, plain=False):
    """A `plain` case has no label and no sum over routes."""
    random = np.random.default_rng(seed)
    demands = awkward.demands(random, N)
    made = Case(demands, [_kind(random, demands, not plain) for _ in range(random.integers(1, 3))])
    if random.random() < 0.3:
        made.penalties = {k: float(random.integers(5, 30)) for k in (2, 5)}
    if random.random() < 0.3:
        made.walks = np.where(random.random(N) < 0.2, inf, random.integers(0, 20, N))
    kinds = [None, "arcs"] + ["routes"] * (not plain) + ["states"] * bool(made.kinds[0].label)
    made.toll = kinds[random.integers(len(kinds))]
    tolls = (random.random((N + 1, N + 1)) < 0.25) * 1
    made.tolls = tolls | tolls.T if random.random() < 0.5 else tolls
    return made
