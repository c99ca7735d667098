from math import inf

import numpy as np
import pytest
from scipy import stats

from tests.clusters import dask_cluster
from tourtree import InputError
from tourtree.drivers.saa import Sampling, approximate
from tourtree.engine import Stop


def newsvendor():
    """Buys at 1 and pays 4 for a unit short. The class is local, so that workers get it whole."""

    class Newsvendor:
        def __init__(self):
            self.drawn, self.bounds = [], []

        def draw(self, count, random):
            self.drawn.append(random.uniform(0, 100, count))
            return self.drawn[-1]

        def solve(self, demands, seed, stop):
            cost, order = min((self.evaluate(each, demands, stop).mean(), each) for each in demands)
            self.bounds.append(cost)
            return order, cost

        def evaluate(self, order, demands, stop):
            return order + 4 * np.maximum(demands - order, 0)

    return Newsvendor()


def expected_cost(order):
    return order + (100 - order) ** 2 / 50


def test_the_intervals_cover_the_truth_as_often_as_they_say():
    sampling = Sampling(replications=5, sample_size=10, evaluation_size=200, confidence=0.8)
    runs = [approximate(newsvendor(), sampling, seed=seed) for seed in range(200)]
    optimum = expected_cost(75)
    covered = np.mean([r.upper.low < expected_cost(r.decision) < r.upper.high for r in runs])
    assert 0.72 < covered < 0.88
    assert np.mean([r.lower.low < optimum for r in runs]) > 0.9
    assert np.mean([expected_cost(r.decision) - optimum < r.gap.high for r in runs]) > 0.9


def test_the_intervals_are_those_of_scipy_and_rest_on_fresh_scenarios():
    program = newsvendor()
    found = approximate(program, Sampling(replications=4, evaluation_size=35, confidence=0.9))
    assert [len(each) for each in program.drawn] == [5, 5, 5, 5, 9, 35]
    assert len(set(np.concatenate(program.drawn))) == 64
    costs = program.evaluate(found.decision, program.drawn[-1], None)
    for estimate, test in [
        (found.lower, stats.ttest_1samp(program.bounds, 0)),
        (found.upper, stats.ttest_1samp(costs, 0)),
        (found.gap, stats.ttest_ind(costs, program.bounds, equal_var=False)),
    ]:
        assert (estimate.low, estimate.high) == pytest.approx(test.confidence_interval(0.9))


def test_the_best_candidate_is_picked():
    program, orders = newsvendor(), iter([5.0, None, 75.0, 200.0])
    program.solve = lambda *_: (next(orders), 0.0)
    found = approximate(program, Sampling(replications=4))
    assert (found.decision, found.lower.low, found.lower.high) == (75, 0, 0)


@pytest.mark.parametrize(("bound", "note"), [(-inf, "proved no bound"), (inf, "no feasible")])
def test_one_replication_without_a_bound_leaves_no_lower_estimate(bound, note):
    program, bounds = newsvendor(), iter([80.0, bound, 81.0])
    program.solve = lambda *_: (75.0, next(bounds))
    found = approximate(program, Sampling(replications=3))
    assert found.lower is found.gap is found.estimates()["statistical_lower_bound"] is None
    assert found.upper.samples == 200
    assert note in found.notes[0]


def test_a_scenario_without_recourse_leaves_no_upper_estimate():
    program = newsvendor()
    program.solve = lambda *_: (75.0, 80.0)
    program.evaluate = lambda order, demands, stop: np.where(demands > 98, inf, order)
    found = approximate(program)
    assert found.upper is found.gap is None
    assert "no feasible recourse" in found.notes[0]


def test_a_stopped_run_keeps_what_it_has():
    stop = Stop()

    def report(state):
        if state.upper and state.upper.samples >= 30:
            stop.interrupt()

    found = approximate(newsvendor(), stop=stop, report=report)
    assert (found.picked, found.lower.samples, found.upper.samples) == (True, 5, 30)
    assert "stopped" in found.notes[0]


def test_replications_share_a_time_limit_and_hear_an_interrupt():
    program, stop, given = newsvendor(), Stop(1000), []

    def solve(demands, seed, own):
        given.append(own.remaining)
        stop.interrupt()
        while True:
            own.check()

    program.solve = solve
    assert approximate(program, stop=stop).decision is None
    assert given == [pytest.approx(120, abs=10)]


@pytest.mark.parametrize("haste", ["dearer", "raises", "too few", "infinite"])
def test_an_evaluation_that_runs_out_of_time_still_counts(haste):
    program, stop, given = newsvendor(), Stop(1000), []
    program.solve = lambda *_: (75.0, 80.0)

    def evaluate(order, demands, own):
        if own is stop:
            return np.full(len(demands), 90.0)
        given.append(own.remaining)
        own.interrupt()
        if haste == "raises":
            own.check()
        return np.full(len(demands) - (haste == "too few"), inf if haste == "infinite" else 99.0)

    program.evaluate = evaluate
    found = approximate(program, stop=stop)
    assert (found.upper.mean, found.upper.samples) == (99 if haste == "dearer" else 90, 200)
    assert given == pytest.approx([250 / 25] * 25 + [750 / 20] * 20, rel=0.1)


def test_local_processes_give_the_same_result():
    assert approximate(newsvendor(), seed=3, jobs=2) == approximate(newsvendor(), seed=3)


@pytest.mark.slow
def test_a_cluster_gives_the_same_result(tmp_path):
    with dask_cluster(tmp_path / "cluster") as cluster:
        found = approximate(newsvendor(), seed=3, scheduler=cluster.address)
    assert found == approximate(newsvendor(), seed=3)


@pytest.mark.parametrize(
    "wrong",
    [{"replications": 1}, {"sample_size": 0}, {"evaluation_size": 2.5}, {"confidence": 95}],
)
def test_bad_sizes_are_refused(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        Sampling(**wrong)
