from copy import deepcopy

import pytest

from tests.formulations.two_echelon_pd.cases import line, product
from tourtree import CheckError, Route
from tourtree.formulations.two_echelon_pd.checker import cost

RETURNS = {"scenarios.0.returns": {"c1": {"p": 2}}}
TRUCK = {"id": 1, "echelon": 1, "vehicle": "truck", "stops": ["d1", "s1", "d1"], "turns": [1, 1, 2]}
BIKE = {"id": 2, "echelon": 2, "vehicle": "bike", "stops": ["s1", "c1", "s1"], "turns": [2, 1, 3]}
LOGS = [
    {"id": 1, "times": [0, 10, 20], "full": [{"p": 4}, {"p": -4}, {}], "empty": [{}, {}, {}]},
    {
        "id": 2,
        "times": [10, 13, 16],
        "full": [{"p": 4}, {"p": -4}, {}],
        "empty": [{}, {"p": 2}, {"p": -2}],
    },
]


def checked(rules=None, truck=None, bike=None, log=None, shortage=0):
    routes = [TRUCK | (truck or {}), BIKE | (bike or {})]
    routes = [Route(details={"turns": each.pop("turns")}, **each) for each in routes]
    logs = deepcopy([LOGS[0], LOGS[1] | (log or {})])
    plan = {"scenarios": [{"shortage": shortage, "routes": logs}]}
    return cost(line(RETURNS, rules or {}), routes, plan)


def test_a_plan_costs_its_tours_and_its_shortages():
    assert checked() == 131
    assert checked(log={"empty": [{}, {"p": 1}, {"p": -1}]}, shortage=1) == 1131
    assert checked({"satellites.0.empty.final": {"p": 5}}, shortage=3) == 3131


@pytest.mark.parametrize(
    ("rules", "complaint"),
    [
        ({"fleets.1.weight": 3.9}, "the weight of route 2"),
        ({"products.0": product(empty=3.1)}, r"weight of route 2 at its stop 2 \(c1\)"),
        ({"products.0": product(volume=1), "fleets.0.volume": 3}, "the volume of route 1"),
        ({"fleets.1.size": 0}, "vehicles of the fleet bike"),
        ({"fleets.1.sites": []}, "visits c1, which it may not"),
        ({"fleets.0.depots": ["s1"]}, "starts at d1, where it may not"),
        ({"fleets.1.shift": [0, 15.9]}, "the end of the work of route 2"),
        ({"fleets.0.shift": [1, 30]}, "before it can be there at 1"),
        ({"fleets.0.speed": 0.9}, "before it can be there"),
        ({"satellites.0.max_visits": 2}, "visits to s1"),
        ({"satellites.0.full.capacity": 3}, "the full stock after route 1"),
        ({"satellites.0.empty.capacity": 1}, "the empty stock after route 2"),
        ({"satellites.0.stop_time": 0.1}, "before"),
        ({"customers.0.handling_time": {"p": 0.5}}, "before it can be there at 19"),
        ({"suppliers.0.full.stock": {"p": 3}}, "loads 4 full p, but the site has 3"),
        ({"customers.0.window": [14, 20]}, "before the window opens"),
        ({"customers.0.window": [0, 12]}, "the start of route 2"),
        ({"scenarios.0.demand.c1.p": 3}, "brings too much p"),
        ({"scenarios.0.demand.c1.p": 5}, "the shortage is 1, not 0"),
        ({"scenarios.0.demand.c1.p": 5, "products.0": product(shortage_cost=None)}, "off by 1"),
        ({"scenarios.1": {}}, "the plan has 1 scenarios, not 2"),
    ],
)
def test_a_plan_is_refused_under_a_tighter_rule(rules, complaint):
    with pytest.raises(CheckError, match=complaint):
        checked(rules)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"bike": {"turns": [1, 1, 3]}, "truck": {"turns": [1, 2, 2]}}, "but the site has 0"),
        ({"bike": {"turns": [3, 1, 2]}}, "never comes"),
        ({"bike": {"turns": [1, 1, 2]}}, "never comes"),
        ({"bike": {"turns": None}}, "malformed"),
        ({"bike": {"vehicle": "van"}}, "unknown fleet"),
        ({"bike": {"echelon": 1}}, "echelon"),
        ({"bike": {"stops": ["s1", "s1", "s1"]}}, "twice in a row"),
        ({"bike": {"stops": ["s1", "c9", "s1"]}}, "not in the instance"),
        ({"log": {"times": [9, 13, 16]}}, "before the vehicle before it has left"),
        ({"log": {"times": [10, 13]}}, "lacks the time"),
        ({"log": {"id": 7}}, "not those of the plan"),
        ({"log": {"empty": [{}, {"p": 2}, {}]}}, "ends with containers on board"),
        ({"log": {"empty": [{}, {"p": 2}, {"p": -3}]}}, "unloads 3 empty p, but has 2"),
        ({"log": {"empty": [{}, {"p": 1.5}, {"p": -1.5}]}}, "malformed"),
        ({"log": {"empty": [{}, {"q": 1}, {}]}}, "unknown product"),
        ({"log": {"full": [{"p": 4}, {"p": 1}, {}]}}, "loads 1 full p, which it may not"),
        (
            {"log": {"full": [{"p": 4}, {"p": -3}, {"p": -1}]}, "rules": {"transshipment": False}},
            "unloads 1 full p, which it may not",
        ),
    ],
)
def test_a_damaged_plan_is_refused(changes, complaint):
    with pytest.raises(CheckError, match=complaint):
        checked(**changes)
