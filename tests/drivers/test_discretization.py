"""The discovery driver, on the example's travelling salesman with time windows."""

import runpy
from itertools import pairwise, permutations
from math import inf
from pathlib import Path

import numpy as np
import pytest

from tourtree.drivers.discretization import STALLED, EngineRelaxation, Scheduled, discover
from tourtree.engine import Limits, Model, Row, Stop

EXAMPLE = str(Path(__file__).parents[2] / "examples/salesman_with_windows.py")
Salesman = runpy.run_path(EXAMPLE)["Salesman"]


class ByEngine(Salesman):
    def relaxation(self, network):
        model, arcs = Model(cost_scale=10), list(self.arcs(network))
        used = [
            model.add_variable(self.travel[i][j], upper=1, integer=True) for (i, _), (j, _) in arcs
        ]
        for city in self.cities:
            model.rows.append(Row(used, [head[0] == city for _, head in arcs], lower=1, upper=1))
            for node in ((city, time) for time in sorted(network[city])):
                balance = [(head == node) - (tail == node) for tail, head in arcs]
                model.rows.append(Row(used, balance, lower=0, upper=0))
        return EngineRelaxation(
            model, lambda s: [arc for arc, x in zip(arcs, used, strict=True) if s.totals[x] > 0.5]
        )


def case(seed, whole=True):
    random = np.random.default_rng(seed)
    travel = random.integers(4, 20, (6, 6)) + (0 if whole else random.random((6, 6)))
    windows = [(0, 200), *((a, a + 22) for a in random.integers(0, 45, 5).tolist())]
    costs = [inf]
    for order in permutations(range(1, 6)):
        time, legs = 0, list(pairwise([0, *order, 0]))
        if all((time := max(time + travel[i, j], windows[j][0])) <= windows[j][1] for i, j in legs):
            costs.append(sum(travel[leg] for leg in legs))
    return travel.tolist(), windows, min(costs)


@pytest.mark.parametrize("kind", [Salesman, ByEngine])
def test_either_solver_finds_the_optimum_with_bounds_that_only_tighten(kind):
    iterations, optima = [], []
    for seed in range(8):
        (travel, windows, optimum), states = case(seed, whole=seed % 2), []
        found = discover(kind(travel, windows), granularity=seed % 2, on_progress=states.append)
        assert found.lower_bound == pytest.approx(optimum)
        assert found.lower_bound == (found.best.cost if found.best else inf)
        lowers = [state.lower_bound for state in states]
        assert lowers == sorted(lowers)
        iterations.append(found.iterations)
        optima.append(optimum)
    assert max(iterations) > 2
    assert min(optima) < max(optima) == inf


@pytest.mark.parametrize("kind", [Salesman, ByEngine])
def test_a_stop_leaves_valid_bounds(kind):
    travel, windows, optimum = case(1)
    bounds = set()
    for checks in (1, 2, 3, 5, 8, 13, 21):
        found = discover(kind(travel, windows), Limits(stop=Stop(checks=checks)))
        assert found.lower_bound <= optimum <= (found.best.cost if found.best else inf)
        assert found.reason is None
        bounds.add(found.lower_bound)
    assert any(-inf < bound < optimum for bound in bounds)


@pytest.mark.parametrize("kind", [Salesman, ByEngine])
def test_each_limit_is_given_as_the_reason(kind):
    travel, windows, optimum = case(1)
    model = kind(travel, windows)
    rough = discover(model, Limits(gap=0.9), start=Scheduled(optimum + 5, None))
    assert (rough.reason, rough.iterations) == ("gap reached", 1)
    assert discover(model, Limits(root_only=True)).reason == "root only"
    assert discover(model, Limits(upper_bound=optimum)).best.cost == optimum
    beyond = discover(model, Limits(upper_bound=optimum - 1))
    assert "upper bound" in beyond.reason
    assert optimum - 1 <= beyond.lower_bound <= optimum


def test_a_network_that_cannot_be_refined_proves_only_its_relaxation():
    travel, windows, optimum = case(1)
    model = Salesman(travel, windows)
    model.refine = lambda network, arcs: None
    found = discover(model)
    assert (found.reason, found.iterations) == (STALLED, 1)
    assert 0 < found.lower_bound < optimum


def test_a_repair_is_tried_on_failures_and_one_below_the_bound_is_an_error():
    travel, windows, optimum = case(1)
    model = Salesman(travel, windows)
    model.repair = lambda arcs: Scheduled(optimum, "repaired")
    assert discover(model).best.plan == "repaired"
    model.repair = lambda arcs: Scheduled(1, "too good")
    with pytest.raises(RuntimeError, match="below the bound"):
        discover(model)


def test_the_example_prints_the_optimum_of_exhaustion(capsys):
    example = runpy.run_path(EXAMPLE, run_name="__main__")
    model = Salesman(example["times"], example["WINDOWS"])
    tours = (list(pairwise([(0,), *zip(order), (0,)])) for order in permutations(range(1, 8)))
    optimum = min(each.cost for each in map(model.schedule, tours) if each)
    assert capsys.readouterr().out.startswith(f"cost {optimum}, lower bound {optimum}\n")
