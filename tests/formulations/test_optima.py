"""The whole solver against brute force and against the compact MIPs."""

from collections import Counter
from dataclasses import fields
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import tourtree
from tests import awkward, brute
from tests.settings import applicable
from tourtree import Parameters

any_parameters = st.builds(
    Parameters,
    **{each.name: st.booleans() for each in fields(Parameters) if type(each.default) is bool},
    ng_size=st.sampled_from([1, 2, 8]),
    ng_limit=st.sampled_from([0, 16]),
    closing_columns=st.sampled_from([0, 300]),
    rank_one_rows=st.sampled_from([0, 3, 5]),
    listed_satellites=st.sampled_from([0, 14]),
    rollback_work=st.sampled_from([0.0, 1e-4, 4.0]),
)


def proved(result):
    assert result.status in ("optimal", "infeasible"), result.reason
    if result.status == "infeasible":
        assert result.reason and not result.routes
        return inf
    assert result.lower_bound == result.objective
    assert result.gap == 0
    return result.objective


@pytest.mark.parametrize("make", [*awkward.ROUTING.values(), awkward.espprc])
@settings(max_examples=60)
@given(seed=st.integers(0, 10**6), customers=st.integers(2, 6), parameters=any_parameters)
def test_any_parameters_give_the_optimum_of_brute_force(make, seed, customers, parameters):
    instance = make(seed, customers)
    parameters = applicable(parameters, instance)
    assert proved(tourtree.solve(instance, parameters=parameters)) == approx(
        brute.optimum(instance)
    )


@pytest.mark.parametrize(("problem", "customers"), [("cvrp", 6), ("vrptw", 6), ("2e-cvrp", 4)])
def test_bpc_agrees_with_the_compact_mip(problem, customers):
    """On the first instances, and on the first that make a solver without cuts branch."""
    bare = Parameters(first_solution=False, elimination=False, diving=False, restricted_mip=False)
    seen = Counter()
    for seed in range(400):
        instance = awkward.ROUTING[problem](seed, customers)
        uncut = tourtree.solve(instance, cuts=False, parameters=bare)
        if seed < 24 or (seen["branched"] < 5 and uncut.nodes > 1):
            expected = proved(tourtree.solve(instance, method="mip"))
            assert proved(tourtree.solve(instance)) == approx(expected)
            assert proved(uncut) == approx(expected)
            seen.update({"branched": uncut.nodes > 1, "infeasible": expected == inf})
        if seed >= 24 and seen["branched"] >= 5:
            break
    assert seen["branched"] >= 5, seen
    assert seen["infeasible"] or problem == "cvrp", seen


@pytest.mark.parametrize("method", ["bpc", "mip"])
def test_demands_that_cannot_be_packed_are_proved_infeasible(method):
    instance = tourtree.CVRP(distances=np.ones((4, 4)), demands=[6, 6, 6], capacity=10, vehicles=2)
    assert tourtree.solve(instance, method=method).status == "infeasible"


def test_the_worked_example_costs_99():
    points = [(0, 0), (10, 2), (12, 9), (4, 13), (-7, 10), (-11, -3), (3, -12)]
    instance = tourtree.CVRP(
        coordinates=points, demands=[4, 3, 5, 4, 6, 3], capacity=13, rounding="up"
    )
    assert proved(tourtree.solve(instance)) == 99


@pytest.mark.parametrize("method", ["bpc", "mip", "alns"])
def test_customers_who_receive_nothing_need_no_truck(method):
    instance = tourtree.TwoEchelonCVRP(
        satellites=1,
        coordinates=[(0, 100), (0, 0), (3, 0), (3, 4)],
        demands=[0, 0],
        trucks=tourtree.Fleet(10),
        freighters=tourtree.Fleet(5),
    )
    assert tourtree.solve(instance, method=method).objective == approx(12)


@pytest.mark.parametrize(("cost", "demand"), [(1e-4, 1), (1e6, 1), (1, 1e6), (1, 1e-3)])
@pytest.mark.parametrize("seed", range(3))
def test_units_do_not_change_the_optimum(seed, cost, demand):
    city = tourtree.generate("2e-cvrp", 14, seed)
    scaled = tourtree.TwoEchelonCVRP(
        satellites=city.satellites,
        distances=city.distances * cost,
        demands=city.demands * demand,
        trucks=tourtree.Fleet(city.trucks.capacity * demand, city.trucks.size),
        freighters=tourtree.Fleet(city.freighters.capacity * demand, city.freighters.size),
    )
    assert proved(tourtree.solve(scaled)) == approx(cost * proved(tourtree.solve(city)), rel=1e-9)


@pytest.mark.parametrize("forbidden", [0.3, 0.9])
@pytest.mark.parametrize("method", ["bpc", "mip"])
def test_huge_costs_that_forbid_arcs_do_not_blur_the_rest(method, forbidden):
    for seed in range(12):
        random = np.random.default_rng(seed)
        distances = random.uniform(1, 4, (8, 8))
        ring = np.roll(np.eye(8, dtype=bool), 1, axis=1)
        distances[(random.random((8, 8)) < forbidden) & ~ring] = 1e9
        instance = tourtree.CVRP(distances=distances, demands=np.ones(7), capacity=7)
        parameters = applicable(Parameters(first_solution=False), instance, method)
        result = tourtree.solve(instance, method=method, parameters=parameters)
        assert proved(result) == approx(brute.optimum(instance), rel=1e-9)


def test_hundreds_of_small_trucks_supply_a_few_customers():
    instance = tourtree.TwoEchelonCVRP(
        satellites=1,
        coordinates=[(0, 1), (0, 0), (3, 0), (3, 4)],
        demands=[100, 100],
        trucks=tourtree.Fleet(1),
        freighters=tourtree.Fleet(200),
    )
    assert proved(tourtree.solve(instance)) == approx(200 * 2 + 12)


@pytest.mark.slow
def test_a_city_with_too_many_satellites_to_list_is_solved():
    city = tourtree.generate("2e-cvrp", 8, 1, satellites=15)
    listed = tourtree.solve(city, parameters=Parameters(listed_satellites=15))
    assert proved(tourtree.solve(city)) == approx(proved(listed))
