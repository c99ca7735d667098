"""Reading, writing, generating, drawing and the study."""

import pytest

import tourtree
from tests import public
from tests.formulations.location_routing.test_optima import line, ring
from tourtree.reporting.route_maps import plot_routes

SAMPLE = """\
2 1 1 2 2 50 200 25 50 0
0 0 0 0
1 30 0 20 61 92 2
2 30 40 10 70 95 1
3 10 0 55 67
4 0 0 130 100
5 -9 0 1 20
6 -9 9 2 10
7 0 4
8 10 3
7 31
"""


def read(tmp_path, text, **options):
    (tmp_path / "town").write_text(text)
    return tourtree.read(tmp_path / "town", **options)


def test_a_public_file_is_scaled_and_each_customer_gets_its_commoditys_times(tmp_path):
    instance = read(tmp_path, SAMPLE)
    assert (instance.problem, instance.name, instance.max_wait) == ("2e-malrps", "town", 4)
    assert instance.stops == ["d1", "s1", "c1", "c2", "g1", "g2"]
    assert instance.distances[0].tolist() == [0, 4, 10, 17, 2, 4]
    assert instance.windows.tolist() == [[21, 31], [24, 32]]
    assert instance.availability.tolist() == [[11, 3]]
    assert instance.service_times.tolist() == [2, 2]
    assert (instance.truck_capacity, instance.freighter_capacity) == (200, 50)
    assert [*instance.platform_costs, *instance.platform_capacities] == [130, 100]
    assert read(tmp_path, SAMPLE, max_wait=0).max_wait == 0


@pytest.mark.parametrize(
    ("old", "new", "number", "cause"),
    [
        ("2 2 50", "2 3 50", 1, "2 garages"),
        ("25 50 0", "25 50 1", 1, "VC must be 0"),
        ("0 0 0 0", "0 0 2 0", 2, "CN must be 0"),
        ("61 92", "92 61", 3, "closes at 61, before"),
        ("95 1", "95 2", 4, "its own commodity"),
        ("3 10 0 55 67", "3 10 0 55", 5, "expected 'id x y cost capacity'"),
        ("4 0 0 130", "5 0 0 130", 6, "expected the id 4"),
        ("130", "-130", 6, "at least 0"),
        ("7 31", "7", 11, "expected 2 availability times"),
        ("7 31\n", "", 10, "calls for 11 lines"),
        ("7 31\n", "7 31\n7 31\n", 12, "calls for 11 lines"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, old, new, number, cause):
    with pytest.raises(tourtree.InputError, match=f"town, line {number}: .*{cause}"):
        read(tmp_path, SAMPLE.replace(old, new))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "ddd", "formulation": "modern"}, "hybrid or classic"),
        ({"method": "time-expanded", "granularity": 0}, "granularity must be from 1"),
        ({"method": "time-expanded"}, "give --granularity"),
        ({"method": "bpc", "granularity": 5}, "does not apply"),
    ],
)
def test_a_wrong_option_is_refused(options, cause):
    with pytest.raises(tourtree.InputError, match=cause):
        tourtree.solve(line(max_wait=2**0.5), **options)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"platform_capacities": [2, 1]}, "above the platforms' capacity 3"),
        ({"truck_capacity": 0.5}, "customer 1 has demand 1, above the truck capacity"),
        ({"windows": [[0, 8], [0, 19], [0, 40], [0, 40]]}, "customer c2 cannot be reached in time"),
    ],
)
def test_a_plain_obstacle_is_named(changes, cause):
    result = tourtree.solve(line(**changes))
    assert result.status == "infeasible"
    assert cause in result.reason


@public.needs_files
def test_all_public_files_are_read_and_four_have_a_customer_out_of_reach():
    paths = sorted(public.FOLDER.glob("2e-malrps/C*"))
    found = {path.name: tourtree.read(path, "2e-malrps")._obstacle() for path in paths}
    assert len(found) == 300
    assert {name: reason.split()[1] for name, reason in found.items() if reason} == {
        "Ca3-3,5,15": "c7",
        "Ca5-2,3,15": "c10",
        "Cb1-2,3,15": "c15",
        "Cb2-2,3,15": "c10",
    }


@pytest.mark.parametrize(
    "seed", [2, *(pytest.param(s, marks=pytest.mark.slow) for s in range(3, 20))]
)
def test_a_generated_instance_is_feasible_and_survives_json(tmp_path, seed):
    made = tourtree.generate("2e-malrps", 5, seed, platforms=3, satellites=2, max_wait=seed)
    tourtree.write(made, tmp_path / "made.json")
    again = tourtree.read(tmp_path / "made.json")
    assert (again.platforms, again.satellites, again.max_wait) == (3, 2, seed)
    result = tourtree.solve(again)
    result.write(tmp_path / "result.json")
    assert tourtree.check(made, tourtree.Result.read(tmp_path / "result.json")) == result.objective
    assert result.status == "optimal"


def test_the_plot_shows_space_and_time_or_time_alone():
    figure = plot_routes(line(), tourtree.solve(line()))
    assert [axes.get_title()[:8] for axes in figure.axes] == ["In space", "In time"]
    assert len(figure.axes[1].patches) == 4
    assert len(plot_routes(ring(), tourtree.solve(ring())).axes) == 1


def test_the_study_drops_availability_times_and_synchronization():
    table = tourtree.study("synchronization", line(max_wait=5))
    assert table.column("cost") == [70, 60, 60, 60]
    assert table.column("trucks") == [3, 2, 2, 2]
    assert table.column("saving %")[:2] == pytest.approx([0, 100 / 7])
