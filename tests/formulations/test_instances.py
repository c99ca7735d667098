import numpy as np
import pytest

import tourtree
from tests import awkward
from tourtree import CVRP, VRPTW, Fleet, InputError, TwoEchelonCVRP

PAIR = {"coordinates": [(0, 0), (3, 4), (6, 8)], "demands": [1, 2], "capacity": 5}
CITY = {
    "satellites": 1,
    "coordinates": [(0, 0), (1, 1), (3, 4), (6, 8)],
    "demands": [3, 4],
    "trucks": Fleet(10),
    "freighters": Fleet(5),
}


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"demands": [1, -2]}, r"demands\[1\] is -2"),
        ({"demands": [1, np.nan]}, "is nan"),
        ({"demands": [0, 1, 2]}, "coordinates must have the size 4 by 2, not 3 by 2"),
        ({"demands": []}, "1 or more"),
        ({"demands": ["a", "b"]}, "array of numbers"),
        ({"capacity": 0}, "above 0"),
        ({"coordinates": None}, "give coordinates or distances"),
        ({"distances": -np.ones((3, 3))}, r"distances\[0\]\[1\] is -1"),
        ({"rounding": "banker"}, "rounding must be one of"),
        ({"vehicles": 1.5}, "whole number"),
        ({"vehicles": 1, "max_vehicles": 2}, "not both"),
    ],
)
def test_bad_arrays_are_refused_by_name(changes, complaint):
    with pytest.raises(InputError, match=complaint):
        CVRP(**PAIR | changes)


def test_a_window_may_not_close_before_it_opens():
    with pytest.raises(InputError, match="window of customer 2 closes at 3"):
        VRPTW(**PAIR, windows=[(0, 9), (0, 9), (4, 3)])


@pytest.mark.parametrize(
    ("instance", "reason"),
    [
        (
            CVRP(**PAIR | {"capacity": 1.5}),
            "customer 2 has demand 2, above the vehicle capacity 1.5",
        ),
        (CVRP(**PAIR | {"capacity": 2, "max_vehicles": 1}), "total demand 3"),
        (CVRP(**PAIR, vehicles=3), "2 customers cannot fill 3 routes"),
        (VRPTW(**PAIR, windows=[(0, 99), (0, 9), (0, 9)]), "customer 2 cannot be reached"),
        (VRPTW(**PAIR, windows=[(0, 19), (0, 19), (0, 19)]), "serve customer 2 and be back"),
        (TwoEchelonCVRP(**CITY | {"freighters": Fleet(3)}), "above the freighter capacity 3"),
        (TwoEchelonCVRP(**CITY | {"trucks": Fleet(6, 1)}), "1 truck of capacity 6"),
        (TwoEchelonCVRP(**CITY, satellite_limits=[1]), "1 freighter of capacity 5"),
    ],
)
def test_a_simple_obstacle_is_named(instance, reason):
    result = tourtree.solve(instance)
    assert result.status == "infeasible"
    assert reason in result.reason


def test_a_customer_who_is_reached_in_time_only_by_a_detour_is_served():
    distances = [[0, 1, 9], [1, 0, 1], [1, 1, 0]]
    instance = VRPTW(
        distances=distances, demands=[1, 1], capacity=2, windows=[(0, 9), (0, 9), (0, 2)]
    )
    assert tourtree.solve(instance).objective == 3


@pytest.mark.parametrize(
    ("rounding", "expected"),
    [("none", 2.5), ("nearest", 3), ("up", 3), ("down", 2), ("tenths", 2.5)],
)
def test_roundings(rounding, expected):
    instance = CVRP(coordinates=[(0, 0), (1.5, 2)], demands=[1], capacity=1, rounding=rounding)
    assert instance.distances[0, 1] == expected


@pytest.mark.parametrize("problem", ["cvrp", "vrptw", "2e-cvrp", "espprc"])
@pytest.mark.parametrize("customers", [1, 12])
def test_generated_instances_repeat_and_are_feasible(problem, customers, tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        tourtree.write(tourtree.generate(problem, customers, seed), tmp_path / name)
    a, b, c = ((tmp_path / name).read_text() for name in "abc")
    assert a == b != c
    assert tourtree.solve(tourtree.read(tmp_path / "a")).status == "optimal"


@pytest.mark.parametrize("make", [*awkward.ROUTING.values(), awkward.espprc])
@pytest.mark.parametrize("seed", range(4))
def test_an_instance_and_its_result_come_back_whole_from_json(make, seed, tmp_path):
    instance = make(seed, 5)
    tourtree.write(instance, tmp_path / "instance.json")
    again = tourtree.read(tmp_path / "instance.json")
    for name, value in vars(instance).items():
        assert name.startswith("_") or np.array_equal(value, getattr(again, name)), name
    result = tourtree.solve(instance)
    result.write(tmp_path / "result.json")
    assert tourtree.Result.read(tmp_path / "result.json") == result


@pytest.mark.parametrize(
    "options",
    [
        {"method": "alns"},
        {"pricer": "x"},
        {"time_limit": -1},
        {"gap": np.nan},
        {"threads": 0},
        {"seed": -1},
    ],
)
def test_bad_settings_are_refused_by_name(options):
    with pytest.raises(InputError, match=next(iter(options))):
        tourtree.solve(CVRP(**PAIR), **options)


def test_the_api_is_silent(capfd):
    for method in ("bpc", "mip", "alns"):
        assert tourtree.solve(TwoEchelonCVRP(**CITY), method=method).routes
    assert capfd.readouterr() == ("", "")
