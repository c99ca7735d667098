from math import inf

from pytest import approx

import tourtree
from tests import awkward, brute


def test_the_search_finds_most_small_optima_and_claims_none():
    found = feasible = 0
    for seed in range(60):
        instance = awkward.two_echelon(seed, 5)
        optimum, result = brute.optimum(instance), tourtree.solve(instance, method="alns")
        assert result.lower_bound is None
        if optimum < inf:
            assert result.status == "feasible"
            assert result.objective >= optimum - 1e-9
            feasible, found = feasible + 1, found + (result.objective == approx(optimum))
        else:
            assert not result.routes
    assert found >= 0.8 * feasible > 20


def test_the_search_repeats_with_its_seed_and_improves_with_iterations():
    def search(seed, iterations):
        parameters = tourtree.Parameters(alns_iterations=iterations)
        return tourtree.solve(city, method="alns", seed=seed, parameters=parameters)

    city = tourtree.generate("2e-cvrp", 60, satellites=5)
    assert search(1, 300).routes == search(1, 300).routes != search(2, 300).routes
    assert search(1, 20_000).objective < search(1, 30).objective


def test_the_search_is_within_a_percent_of_a_proved_optimum():
    city = tourtree.generate("2e-cvrp", 22, 3)
    assert tourtree.solve(city, method="alns").objective <= 1.01 * tourtree.solve(city).lower_bound
