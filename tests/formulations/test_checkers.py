import pytest
from msgspec.structs import replace
from pytest import approx

import tourtree
from tourtree import CheckError, Fleet, Result, Route

LINE = [(0, 0), (1, 0), (2, 0), (3, 0)]


def result_of(cost, *routes):
    made = [
        Route(id=k, echelon=2 if stops[0] == "s" else 1, stops=stops.split(), drops=drops or None)
        for k, (stops, drops) in enumerate(r if isinstance(r, tuple) else (r, {}) for r in routes)
    ]
    return Result(status="feasible", objective=cost, routes=made)


def city(**changes):
    arguments = {
        "satellites": 2,
        "coordinates": [*LINE, (4, 0), (5, 0)],
        "demands": [3, 4, 5],
        "trucks": Fleet(10, 2, cost_per_distance=2, fixed_cost=100),
        "freighters": Fleet(8, 2, fixed_cost=10),
        "handling_costs": [0.5, 0],
    }
    return tourtree.TwoEchelonCVRP(**arguments | changes)


TRUCKS = [("d1 s1 s2 d1", {"s1": 7, "s2": 2}), ("d1 s2 d1", {"s2": 3})]
FREIGHTERS = ["s1 c1 c2 s1", "s2 c3 s2"]


def test_the_cost_of_two_echelons_has_distances_fixed_costs_and_handling():
    cost = 2 * (100 + 2 * 4) + 2 * (10 + 6) + 0.5 * 7
    assert tourtree.check(city(), result_of(cost, *TRUCKS, *FREIGHTERS)) == approx(cost)


@pytest.mark.parametrize(
    ("changes", "routes", "complaint"),
    [
        ({}, [*TRUCKS, FREIGHTERS[0]], "c3 is visited 0 times"),
        ({}, [*TRUCKS, FREIGHTERS[0], "s2 c1 c3 s2"], "c1 is visited 2 times"),
        ({}, [*TRUCKS, "s1 c1 s1", "s2 c2 c3 s2"], "load of route 3 is 9"),
        ({}, [*TRUCKS, "s1 c1 c2 s2", FREIGHTERS[1]], "ends at s2"),
        ({}, [*TRUCKS, "s1 c1 s2 c2 s1", FREIGHTERS[1]], "visits s2, which it may not"),
        ({}, [*TRUCKS, "s1 c1 c9 s1"], "'c9', which is not in the instance"),
        ({}, [*TRUCKS, "s1 c1 s1", "s1 c2 s1", FREIGHTERS[1]], "number of freighters is 3"),
        ({}, [("d1 s1 s2 d1", {"s1": 7, "s2": 5}), *FREIGHTERS], "load of route 0 is 12"),
        ({}, [TRUCKS[0], *FREIGHTERS], "drop 2 at s2, but freighters take 5"),
        ({}, [("d1 s1 d1", {"s1": 7, "s2": 2}), TRUCKS[1], *FREIGHTERS], "does not visit"),
        ({}, [("d1 s1 s2 d1", {"s1": 11, "s2": -1}), *FREIGHTERS], "drops -1"),
        ({}, [("d1 c1 d1", {}), *FREIGHTERS], "visits c1, which it may not"),
        ({"trucks": Fleet(10, 1)}, [*TRUCKS, *FREIGHTERS], "number of trucks is 2"),
        ({"satellite_limits": [0, 2]}, [*TRUCKS, *FREIGHTERS], "freighters from s1 is 1"),
    ],
)
def test_each_rule_of_two_echelons_is_checked(changes, routes, complaint):
    with pytest.raises(CheckError, match=complaint):
        tourtree.check(city(**changes), result_of(0, *routes))


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"capacity": 2}, "load of route 0 is 3"),
        ({"vehicles": 2}, "exactly 2"),
        ({"max_vehicles": 0}, "number of routes is 1"),
        ({"service_times": [9, 0, 0]}, "reaches c2 is 11"),
        ({"windows": [(0, 99), (10, 10), (0, 10), (0, 99)]}, "reaches c2 is 11"),
        ({"windows": [(0, 5), (0, 10), (0, 10), (0, 10)]}, "reaches d1 is 6"),
    ],
)
def test_each_rule_of_one_echelon_is_checked(changes, complaint):
    arguments = {"coordinates": LINE, "demands": [1, 1, 1], "capacity": 3}
    arguments["windows"] = [(0, 99), (0, 10), (0, 10), (0, 99)]
    result = result_of(6, "d1 c1 c2 c3 d1")
    assert tourtree.check(tourtree.VRPTW(**arguments), result) == 6
    with pytest.raises(CheckError, match=complaint):
        tourtree.check(tourtree.VRPTW(**arguments | changes), result)


def test_an_espprc_counts_the_depot_once_and_no_customer_twice():
    weights = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
    instance = tourtree.ESPPRC(
        edge_weights=weights, node_weights=[-7, -8, -9], demands=[1, 1], capacity=3
    )
    assert tourtree.check(instance, result_of(-14, "d1 c1 c2 d1")) == -14
    with pytest.raises(CheckError, match="c1 2 times"):
        tourtree.check(instance, result_of(0, "d1 c1 c2 c1 d1"))


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"objective": 5.9}, "routes cost 6"),
        ({"lower_bound": 6.1}, "above the solution's cost"),
        ({"status": "optimal", "lower_bound": 5.0}, "says optimal"),
        ({"status": "infeasible"}, "says infeasible"),
        ({"routes": []}, "has no routes"),
        ({"problem": "vrptw"}, "is for vrptw"),
    ],
)
def test_a_result_that_contradicts_its_routes_is_wrong(changes, complaint):
    instance = tourtree.CVRP(coordinates=LINE, demands=[1, 1, 1], capacity=3)
    with pytest.raises(CheckError, match=complaint):
        tourtree.check(instance, replace(result_of(6, "d1 c1 c2 c3 d1"), **changes))
