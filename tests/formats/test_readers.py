import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import tourtree
from tests.formats import samples
from tourtree import Fleet, InputError


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("a folder é") / "sample.dat"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tourtree.read(path, **options)

    return read


def arguments(instance):
    return {key: np.asarray(value).tolist() for key, value in instance._arguments().items()}


def test_vrplib_distances_round_halves_up_unless_told_otherwise(read):
    instance = read(samples.CVRP)
    assert instance.distances[0].tolist() == [0, 5, 3, 7]
    assert (instance.demands.tolist(), instance.capacity) == ([4, 5, 6], 10)
    assert read(samples.CVRP, rounding="none").distances[0, 2] == 2.5


def test_solomon_distances_are_truncated_and_the_fleet_is_limited(read):
    instance = read(samples.SOLOMON)
    assert instance.distances[0].tolist() == [0, 5, 2.8]
    assert instance.windows.tolist() == [[0, 90], [0, 20], [5, 30]]
    assert (instance.service_times.tolist(), instance.max_vehicles) == ([2, 3], 3)
    assert read(samples.SOLOMON, vehicles=2).max_vehicles is None


def test_vrplib_time_windows(read):
    instance = read(samples.VRPTW)
    assert instance.windows[2].tolist() == [5, 30]
    assert (instance.service_times.tolist(), instance.max_vehicles) == ([2, 2, 2], 3)


def test_spprclib(read):
    assert tourtree.solve(read(samples.SPPCC)).objective == 15 - 20


def test_set_1_is_a_matrix_whatever_it_says(read):
    instance = read(samples.SET_1)
    assert instance.distances[3:].tolist() == [[3, 6, 8, 0, 10], [4, 7, 9, 11, 0]]
    assert instance.demands.tolist() == [5, 7]


@pytest.mark.parametrize("content", [samples.SET_2, samples.SET_4, samples.SET_6, samples.JSON])
def test_two_echelon_nodes_are_ordered_and_distances_are_not_rounded(read, content):
    instance = read(content)
    assert instance.coordinates.tolist() == [[0, 0], [1, 2], [3, 4], [5, 6], [7, 8]]
    assert instance.distances[0, 1] == approx(5**0.5)
    assert instance.demands.tolist() == [5, 7]


def test_satellite_limits_costs_and_fleets(read):
    assert read(samples.SET_4).satellite_limits == (1, 2)
    assert read(samples.SET_4, ignore_satellite_limits=True).satellite_limits is None
    instance = read(samples.SET_6)
    assert (instance.trucks, instance.freighters) == (Fleet(30, 1, 2, 40), Fleet(8, 2, 1.5, 10))
    assert (instance.handling_costs.tolist(), instance.satellite_limits) == ([0.25, 0], (1, 1))


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_every_tsplib_matrix_layout(read, layout, numbers):
    matrix = f"EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{numbers}"
    distances = read(samples.CVRP.replace("EUC_2D", matrix)).distances
    assert distances.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.mark.parametrize("content", samples.ALL)
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", " \t\n\n"),
        lambda text: text.lower(),
    ],
)
def test_how_a_file_was_saved_changes_nothing(read, content, saved):
    assert arguments(read(saved(content))) == arguments(read(content))


@pytest.mark.parametrize(
    ("content", "old", "new", "line", "cause"),
    [
        (samples.CVRP, "3 5\n", "3 -5\n", 15, "the demand must be at least 0"),
        (samples.CVRP, "3 5\n", "3 nan\n", 15, "must be a number, not 'nan'"),
        (samples.CVRP, "3 5\n", "2 5\n", 15, "the id 2 stands twice"),
        (samples.CVRP, "3 5\n", "9 5\n", 15, "the id 9 is outside 1 to 4"),
        (samples.CVRP, "3 1.5 2", "3 1,500 2", 10, "may be 1.5 or 1500"),
        (samples.CVRP, "3 1.5 2", "3 1.5", 10, "expected 'id x y'"),
        (samples.CVRP, "ION : 4", "ION : 5", 11, "has 4 rows, but the header asks for 5"),
        (samples.CVRP, "CAPACITY : 10", "DISTANCE : 10", 6, "DISTANCE is not supported"),
        (samples.CVRP, "CAPACITY : 10\n", "", 19, "ends without CAPACITY"),
        (samples.CVRP, "EUC_2D", "GEO", 5, "'GEO' is not supported"),
        (samples.CVRP, "\n1\n-1", "\n2\n-1", 18, "only one depot, the first node"),
        (samples.SOLOMON, " 5     30 ", "35     30 ", 12, "closes at 30, before it opens at 35"),
        (samples.SOLOMON, "    2      2      2", "3 2 2", 12, "expected the id 2"),
        (samples.SET_1, "3 6 8 9999 10\n", "", 16, "has 20 numbers"),
        (samples.SET_2, "DIMENSION : 5", "DIMENSION : 6", 3, "DIMENSION must be 5"),
        (samples.SET_4, "c 1\t7", "x 1\t7", 15, "must start with c, s or d"),
        (samples.SET_6, "7,8,7", "7,8", 8, "expected 'x,y,demand'"),
        (samples.SET_6, "5,6,5   7,8,7", "", 7, "expected 4 lines of data"),
        (samples.JSON, "[5, 7]", "[5, -7]", 7, r"demands\[1\] is -7"),
        (samples.JSON, "[5, 7]", "[5, NaN]", 7, "is nan"),
        (samples.JSON, "[5, 7]", "[5, 7", 8, "not valid JSON"),
        (samples.JSON, '"demands"', '"colour": 1, "demands"', 7, "unknown field `colour`"),
        (samples.JSON, '"format": 1', '"format": 2', 2, "needs a newer tourtree"),
        (samples.JSON, samples.JSON, "", 1, "the file is empty"),
        (samples.JSON, samples.JSON, "hello", 1, "cannot tell which problem"),
    ],
    ids=lambda value: "" if "\n" in str(value) else None,
)
def test_an_error_names_the_file_the_line_and_the_cause(read, content, old, new, line, cause):
    with pytest.raises(InputError, match=rf"sample\.dat, line {line}: .*{cause}"):
        read(content.replace(old, new))


def test_json_may_write_whole_numbers_with_a_point(read):
    pointed = re.sub(r"(?<=[ \[])(\d+)", r"\1.0", samples.JSON)
    assert '"satellites": 2.0' in pointed
    assert arguments(read(pointed)) == arguments(read(samples.JSON))


def test_an_option_of_another_problem_is_refused(read):
    with pytest.raises(InputError, match="--vehicles does not apply to 2e-cvrp"):
        read(samples.SET_2, vehicles=3)


@settings(max_examples=600)
@given(
    st.sampled_from(samples.ALL),
    st.integers(0, 10**4),
    st.sampled_from(
        ["", "\n", "-1", "0", "1e99", "99999999999", "x", ":", "[]", "null", "1 1", None]
    ),
)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(read, content, place, damage):
    pieces = re.split(r"([\s,]+)", content)
    at = place % len(pieces)
    damaged = "".join(pieces[:at] if damage is None else [*pieces[:at], damage, *pieces[at + 1 :]])
    try:
        assert np.isfinite(read(damaged).demands).all()
    except InputError as error:
        assert error.path.endswith("sample.dat")
        assert error.line is not None
