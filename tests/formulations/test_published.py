import pytest
from pytest import approx

import tourtree
from tests import public

pytestmark = public.needs_files


def _case(path):
    slow = path.name.startswith(("E-n33", "RC1"))
    return pytest.param(path, id=path.name, marks=[pytest.mark.slow] * slow)


@pytest.mark.parametrize("path", [_case(path) for path in public.required_files()])
def test_the_published_value_is_proved(path):
    result, row = tourtree.solve(public.read_as_published(path)), public.published(path)
    assert result.status == "optimal"
    if row is not None:
        assert result.objective == approx(float(row["value"]), abs=float(row["tolerance"]))


@pytest.mark.parametrize(
    ("pattern", "problem", "count"),
    [
        ("2e-cvrp/*/*", "2e-cvrp", 231),
        ("cvrp/*", "cvrp", 63),
        ("vrptw/*", "vrptw", 56),
        ("espprc/*.sppcc", "espprc", 45),
    ],
)
def test_every_public_file_is_detected_and_read(pattern, problem, count):
    assert [tourtree.read(path).problem for path in public.FOLDER.glob(pattern)] == [
        problem
    ] * count
