"""Optima by exhaustion. Nothing here is shared with the solver or with its MIPs."""

from functools import cache
from itertools import combinations, combinations_with_replacement, pairwise, permutations, product
from math import inf

SLACK = 1e-9


def subsets(items):
    return (each for size in range(1, len(items) + 1) for each in combinations(items, size))


def partitions(items):
    if not items:
        yield []
        return
    first, *rest = items
    for others in [(), *subsets(rest)]:
        for more in partitions([item for item in rest if item not in others]):
            yield [(first, *others), *more]


def round_trip(costs, home, stops):
    return sum(costs[pair] for pair in pairwise([home, *stops, home]))


def on_time(instance, stops):
    now = instance.windows[0, 0]
    for here, there in pairwise([0, *stops, 0]):
        now += instance.durations[here, there] + (instance.service_times[here - 1] if here else 0)
        now = max(now, instance.windows[there, 0])
        if now > instance.windows[there, 1] + SLACK:
            return False
    return True


def espprc(instance):
    return min(
        round_trip(instance.edge_weights, 0, order) + instance.node_weights[[0, *order]].sum()
        for group in subsets(range(1, instance.customers + 1))
        if sum(instance.demands[k - 1] for k in group) <= instance.capacity + SLACK
        for order in permutations(group)
    )


def one_echelon(instance):
    @cache
    def best(group):
        if sum(instance.demands[k - 1] for k in group) > instance.capacity + SLACK:
            return inf
        orders = permutations(group)
        if instance.problem == "vrptw":
            orders = (order for order in orders if on_time(instance, order))
        return min((round_trip(instance.distances, 0, order) for order in orders), default=inf)

    most = inf if instance.max_vehicles is None else instance.max_vehicles
    return min(
        (
            sum(map(best, groups))
            for groups in partitions(list(range(1, instance.customers + 1)))
            if instance.vehicles in (None, len(groups)) and len(groups) <= most
        ),
        default=inf,
    )


def best_trip(instance, fleet, home, group):
    distance = min(round_trip(instance.distances, home, order) for order in permutations(group))
    return fleet.fixed_cost + fleet.cost_per_distance * distance


def truck_plans(instance):
    """Every multiset of tours, as sets of satellites counted from 1, that could be needed."""
    enough = int(instance.demands.sum() / instance.trucks.capacity) + instance.satellites + 1
    most = enough if instance.trucks.size is None else min(enough, instance.trucks.size)
    tours = list(subsets(range(1, instance.satellites + 1)))
    return [plan for size in range(most + 1) for plan in combinations_with_replacement(tours, size)]


def can_supply(instance, plan, loads):
    """Hall's condition."""
    return all(
        sum(loads[s - 1] for s in subset)
        <= instance.trucks.capacity * sum(not set(subset).isdisjoint(tour) for tour in plan) + SLACK
        for subset in subsets(range(1, instance.satellites + 1))
    )


def freighter_plans(instance):
    """Every feasible list of (satellite, customers' nodes), with the satellites' loads."""
    m, fleet = instance.satellites, instance.freighters
    limits = instance.satellite_limits or [inf] * m
    for groups in partitions(list(range(m + 1, m + 1 + instance.customers))):
        weights = [sum(instance.demands[k - m - 1] for k in group) for group in groups]
        if max(weights) > fleet.capacity + SLACK or len(groups) > (fleet.size or inf):
            continue
        for homes in product(range(1, m + 1), repeat=len(groups)):
            if all(homes.count(s + 1) <= limits[s] for s in range(m)):
                loads = [
                    sum(w for w, home in zip(weights, homes, strict=True) if home == s + 1)
                    for s in range(m)
                ]
                yield list(zip(homes, groups, strict=True)), tuple(loads)


def two_echelon(instance):
    trip = cache(lambda fleet, home, group: best_trip(instance, fleet, home, group))
    plans = sorted(
        (sum(trip(instance.trucks, 0, tour) for tour in plan), plan)
        for plan in truck_plans(instance)
    )

    @cache
    def first_echelon(loads):
        trucks = next((cost for cost, plan in plans if can_supply(instance, plan, loads)), inf)
        return trucks + float(instance.handling_costs @ loads)

    return min(
        (
            first_echelon(loads) + sum(trip(instance.freighters, *each) for each in trips)
            for trips, loads in freighter_plans(instance)
        ),
        default=inf,
    )


def optimum(instance):
    """Infinite if there is no solution."""
    return {"espprc": espprc, "2e-cvrp": two_echelon}.get(instance.problem, one_echelon)(instance)
