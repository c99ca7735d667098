"""Feasibility and cost of a 2E-CVRP solution, from the instance and the routes alone."""

from collections import Counter
from math import isclose
from typing import Any

from tourtree.formulations import checking
from tourtree.formulations.checking import require, require_at_most
from tourtree.formulations.result import Route
from tourtree.formulations.two_echelon_cvrp.instance import Fleet, TwoEchelonCVRP


def cost(instance: TwoEchelonCVRP, routes: list[Route], plan: dict[str, Any]) -> float:
    checking.require_no_plan(plan)
    checking.require_only(routes, "drops")
    names, places = instance.stops, checking.nodes_by_stop(instance)
    demand = dict(zip(names[1 + instance.satellites :], instance.demands.tolist(), strict=True))
    satellites = names[1 : 1 + instance.satellites]
    dropped, taken = dict.fromkeys(satellites, 0.0), dict.fromkeys(satellites, 0.0)
    total = 0.0
    for route in routes:
        require(route.echelon in (1, 2), f"route {route.id} has echelon {route.echelon}")
        if route.echelon == 1:
            fleet, nodes = instance.trucks, checking.round_trip(route, places, "d", "s")
            load = _unload(route, dropped)
        else:
            fleet, nodes = instance.freighters, checking.round_trip(route, places, "s", "c")
            require(not route.drops, f"route {route.id} has drops, but is a freighter's")
            load = sum(demand[stop] for stop in route.stops[1:-1])
            taken[route.stops[0]] += load
        require_at_most(load, fleet.capacity, f"the load of route {route.id}")
        total += fleet.fixed_cost + fleet.cost_per_distance * checking.length(
            nodes, instance.distances
        )

    checking.require_each_customer_once(routes, names)
    _require_fleet(instance.trucks, sum(route.echelon == 1 for route in routes), "trucks")
    _require_fleet(instance.freighters, sum(route.echelon == 2 for route in routes), "freighters")
    sent = Counter(route.stops[0] for route in routes)
    for index, name in enumerate(satellites):
        require(
            isclose(dropped[name], taken[name], rel_tol=1e-8),
            f"trucks drop {dropped[name]:.12g} at {name}, but freighters take {taken[name]:.12g}",
        )
        if instance.satellite_limits is not None:
            limit = instance.satellite_limits[index]
            require_at_most(sent[name], limit, f"the number of freighters from {name}")
        total += float(instance.handling_costs[index]) * taken[name]
    return total


def _unload(route: Route, dropped: dict[str, float]) -> float:
    drops = route.drops or {}
    for satellite, amount in drops.items():
        visited = satellite in route.stops[1:-1]
        require(visited, f"route {route.id} drops at {satellite}, which it does not visit")
        require(amount >= 0, f"route {route.id} drops {amount} at {satellite}")
        dropped[satellite] += amount
    return sum(drops.values())


def _require_fleet(fleet: Fleet, used: int, vehicles: str) -> None:
    if fleet.size is not None:
        require_at_most(used, fleet.size, f"the number of {vehicles}")
