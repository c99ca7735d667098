"""Solutions in the format of CVRPLIB."""

import pytest
from pytest import approx

import tourtree
from tourtree import CheckError, InputError, Result

INSTANCE = tourtree.CVRP(
    coordinates=[(0, 0), (1, 1), (2, 0), (0, 3)], demands=[1, 1, 2], capacity=2
)
SOLUTION = "Route #1: 1 2\nRoute #2: 3\nCost 10.83\n"


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    path = tmp_path_factory.mktemp("solutions") / "best.sol"

    def check(content):
        path.write_text(content)
        return tourtree.check(INSTANCE, Result.read(path))

    return check


@pytest.mark.parametrize("problem", ["cvrp", "vrptw"])
def test_a_written_solution_is_checked_and_serves_as_a_start(problem, tmp_path):
    instance, path = tourtree.generate(problem, 8), tmp_path / "best.SOL"
    (result := tourtree.solve(instance)).write(path)
    first = " ".join(stop[1:] for stop in result.routes[0].stops[1:-1])
    assert path.read_text().startswith(f"Route #1: {first}\n")
    assert tourtree.check(instance, Result.read(path)) == result.objective
    assert tourtree.solve(instance, start=path, time_limit=0).routes == result.routes


def test_other_problems_have_no_such_file_and_no_solution_leaves_no_old_one(tmp_path):
    with pytest.raises(InputError, match="cvrp and vrptw, not of 2e-cvrp"):
        Result(problem="2e-cvrp").write(tmp_path / "best.sol")
    Result(problem="cvrp", status="infeasible").write(tmp_path / "best.sol")
    assert tourtree.check(INSTANCE, Result.read(tmp_path / "best.sol")) is None


@pytest.mark.parametrize(
    "content",
    [
        SOLUTION,
        "Best found\n\nroute 1 :\t0 1 2 0\r\nROUTE 2 : 3\nRoute #3:\ncost: 10,8\nTime 0.1\n",
        "Route #1: 1, 2\nRoute #2: 3",
    ],
)
def test_solutions_as_other_programs_write_them(check, content):
    assert check(content) == approx(8 + 8**0.5)


@pytest.mark.parametrize(
    ("old", "new", "error", "message"),
    [
        ("10.83", "10.82", CheckError, "given as 10.82"),
        ("10.83", "11", CheckError, "given as 11"),
        (": 3", ": 4", CheckError, "'c4', which is not in the instance"),
        ("Route #2: 3\n", "", CheckError, "c3 is visited 0 times"),
        ("1 2", "1 0 2", InputError, "line 1: a customer must be at least 1"),
        ("#2", "#1", InputError, "line 2: route 1 stands twice"),
        ("10.83", "nan", InputError, "line 3: the cost must be a number"),
        ("Cost", "Depot", InputError, "line 3: expected 'Route"),
        (": 3", ":" + " 3" * 10**4, InputError, "line 2: .* limit of 5000"),
        (SOLUTION, "Nothing", InputError, "line 1: this is no solution"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_wrong_or_broken_solution_is_named(check, old, new, error, message):
    with pytest.raises(error, match=message):
        check(SOLUTION.replace(old, new))
