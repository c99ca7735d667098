"""Adaptive large neighbourhood search for two echelons, after section 4 of Yu et al. (2021).

The search runs in segments. Each begins from the best plan with a large destroy operator, and then
has a grace period of small ones. Unlike the paper's, it allows overloaded freighters at a penalty,
which tight fleets need, and accepts worse plans by annealing within a segment.
"""

from libc.math cimport INFINITY, log, pow
from libcpp.vector cimport vector

import numpy as np

from tourtree.engine._stop cimport Stop
from tourtree.heuristics._destroy cimport (
    LARGE_OPERATORS,
    SMALL_OPERATORS,
    destroy_large,
    destroy_small,
)
from tourtree.heuristics._first_echelon cimport TruckPlanner
from tourtree.heuristics._local_search cimport improve_routes
from tourtree.heuristics._plan cimport City, Guide, Plan, Route, enter, excess, uniform
from tourtree.heuristics._repair cimport GREEDY_BY_DEMAND, REPAIR_OPERATORS, repair

cdef enum:
    ADAPT_EVERY = 100


# Chooses among operators, by how much each has helped lately.
cdef struct Wheel:
    vector[double] weight, score, uses


cdef int spin(Wheel* wheel, Guide* guide) noexcept nogil:
    cdef double total = 0, weight
    cdef size_t chosen = 0
    for weight in wheel.weight:
        total += weight
    total *= uniform(guide)
    while chosen + 1 < wheel.weight.size() and total > wheel.weight[chosen]:
        total -= wheel.weight[chosen]
        chosen += 1
    wheel.uses[chosen] += 1
    return chosen


cdef void adapt(Wheel* wheel) noexcept nogil:
    cdef size_t k
    for k in range(wheel.weight.size()):
        if wheel.uses[k]:
            wheel.weight[k] = 0.9 * wheel.weight[k] + 0.1 * (0.02 + wheel.score[k] / wheel.uses[k])
            wheel.score[k] = wheel.uses[k] = 0


cdef Wheel new_wheel(int size) except *:
    cdef Wheel wheel
    wheel.weight.assign(size, 0.1)
    wheel.score.assign(size, 0)
    wheel.uses.assign(size, 0)
    return wheel


cdef int luby(int index) noexcept nogil:
    """1, 1, 2, 1, 1, 2, 4, ...: lengths that suit a search of any unknown length."""
    cdef int power = 1
    while 2 * power - 1 < index:
        power *= 2
    return power if 2 * power - 1 == index else luby(index - power + 1)


cdef class TwoEchelonSearch:
    """The trucks must be able to carry all demand, and some satellite to send a freighter."""

    cdef City city
    cdef Guide guide
    cdef Plan current, trial, best
    cdef TruckPlanner trucks
    cdef Wheel small, large, repairs
    cdef vector[int] removed
    cdef double typical_leg, typical_penalty, heat
    cdef int segments, step, length, feasible_steps, large_method
    cdef readonly double best_cost

    def __init__(
        self, *, first, second, demands, handling, limits, int trucks, int freighters,
        double truck_capacity, double freighter_capacity, double freighter_fixed_cost, seed,
    ):
        """`first` holds the trucks' costs over the depot and the satellites, with the fixed cost on
        leaving the depot. `second` holds the freighters' over the satellites and the customers."""
        cdef City* city = &self.city
        m = len(limits)
        city.satellites, city.nodes = m, len(second)
        city.trucks, city.freighters = trucks, freighters
        city.truck_capacity, city.freighter_capacity = truck_capacity, freighter_capacity
        city.freighter_fixed_cost = freighter_fixed_cost
        city.first, city.second = first.ravel().tolist(), second.ravel().tolist()
        city.demand, city.handling, city.limit = [0.0] * m + list(demands), handling, limits
        city.symmetric = np.array_equal(second, second.T)
        round_trips = (second + second.T)[:, m:]
        city.nearest = (m + np.argsort(round_trips, axis=1, kind="stable")).tolist()
        near = np.sort(round_trips[m:], axis=1)[:, 1:6]
        self.typical_leg = (near.size and near.mean() / 2) or second.max() or first.max() or 1
        city.noise = 1e-9 * self.typical_leg
        heavy = 2 * np.median(second) + freighter_fixed_cost + self.typical_leg
        self.typical_penalty = heavy / (np.mean(demands) or 1)
        self.guide.random = (2 * seed + 1) * 0x9E3779B97F4A7C15 % 2**64
        self.guide.closed.resize(m)
        self.guide.opening.resize(m)
        self.guide.group.resize(m)
        self.guide.room.resize(m)
        self.small, self.large = new_wheel(SMALL_OPERATORS), new_wheel(LARGE_OPERATORS)
        self.repairs = new_wheel(REPAIR_OPERATORS)
        self.trucks = TruckPlanner()
        self.trucks.city = city
        self.best_cost = INFINITY
        # The first plan should be feasible if it easily can, as a short run may have no other.
        self.guide.penalty = 1e4 * self.typical_penalty
        self.construct([])
        self.guide.penalty = self.typical_penalty

    cdef int construct(self, trips) except -1:
        """Make the current plan from `trips`, as far as the fleet allows, and insert the rest."""
        cdef Plan empty
        cdef Plan* plan = &self.trial
        cdef int m = self.city.satellites, satellite, customer, index
        empty.freighters, empty.truck_cost = 0, 0
        self.trial = empty
        plan.route_of.assign(self.city.nodes, -1)
        plan.place.assign(self.city.nodes, -1)
        plan.load.assign(m, 0)
        plan.sent.assign(m, 0)
        self.guide.closed.assign(m, False)
        self.trucks.prepare(plan, &self.guide, False)
        for satellite, customers in trips:
            index = plan.freighters
            if index < self.city.freighters and plan.sent[satellite] < self.city.limit[satellite]:
                plan.routes.resize(index + 1)
                plan.routes[index].satellite = satellite
                plan.routes[index].stops = [m + customer for customer in customers]
                enter(&self.city, plan, &self.guide, index)
        self.removed = [k for k in range(m, self.city.nodes) if plan.route_of[k] < 0]
        with nogil:
            self.rebuild(GREEDY_BY_DEMAND)
            self.trucks.plan_trucks(plan, &self.guide, 10)
            self.record()
        self.current = self.trial
        return 0

    def restart(self, trips, int iterations):
        """Begin a cool segment of so many iterations from disjoint `trips`, as `plan` gives."""
        self.construct(trips)
        self.step, self.length, self.heat = 0, iterations, 0.3

    def run(self, long iterations, Stop stop):
        """Go on for so many iterations."""
        with nogil:
            for _ in range(iterations):
                if stop.due():
                    break
                if self.step == self.length:
                    self.begin_segment()
                self.iterate()

    def plan(self):
        """The best feasible plan: the trucks' satellites, and each freighter's satellite and
        customers, all counted from 0. None if there is none yet."""
        if self.best_cost == INFINITY:
            return None
        cdef int m = self.city.satellites
        cdef size_t k
        routes = []
        for k in range(self.best.routes.size()):
            stops = [stop - m for stop in self.best.routes[k].stops]
            if stops:
                routes.append((self.best.routes[k].satellite, stops))
        return [[stop - 1 for stop in tour] for tour in self.best.tours], routes

    cdef int begin_segment(self) except -1 nogil:
        self.segments, self.heat = self.segments + 1, 0.8
        self.step, self.length = 0, 8 * self.city.nodes * luby(self.segments)
        self.guide.closed.assign(self.city.satellites, False)
        if self.segments == 1:
            return 0
        adapt(&self.large)
        self.trial = self.best if self.best_cost < INFINITY else self.current
        self.large_method = spin(&self.large, &self.guide)
        self.trucks.prepare(&self.trial, &self.guide, False)
        self.removed.clear()
        # The longest segments are spent on the best choice of satellites so far.
        if luby(self.segments) < 4 or uniform(&self.guide) < 0.4:
            destroy_large(&self.city, &self.trial, &self.guide, self.large_method, self.removed)
        self.rebuild(spin(&self.repairs, &self.guide))
        self.trucks.plan_trucks(&self.trial, &self.guide, 10)
        self.record()
        self.current = self.trial
        return 0

    cdef int iterate(self) except -1 nogil:
        cdef Guide* guide = &self.guide
        cdef int destroyer = spin(&self.small, guide), repairer = spin(&self.repairs, guide)
        cdef double heat = self.typical_leg * self.heat * pow(0.04, <double>self.step / self.length)
        cdef double now = self.cost(&self.current), allowed = now - heat * log(uniform(guide))
        cdef double score = 0
        self.trial = self.current
        self.trucks.prepare(&self.trial, guide, uniform(guide) < 0.6)
        self.removed.clear()
        destroy_small(&self.city, &self.trial, guide, destroyer, self.removed)
        self.rebuild(repairer)
        # New tours seldom save more than a part of the old ones' cost.
        if self.cost(&self.trial) - 0.3 * self.trial.truck_cost < allowed:
            self.trucks.plan_trucks(&self.trial, guide, 1)
            if self.record():
                score = 3
                self.large.score[self.large_method] += 0.1
            elif self.cost(&self.trial) < now - self.city.noise:
                score = 1
            if self.cost(&self.trial) < allowed:
                self.current = self.trial
        self.small.score[destroyer] += score
        self.repairs.score[repairer] += score
        self.feasible_steps += self.overload(&self.current) == 0
        self.step += 1
        if self.step == self.length // 2:
            guide.closed.assign(self.city.satellites, False)
        if self.step % ADAPT_EVERY == 0 or self.step == self.length:
            self.adapt_all((self.step - 1) % ADAPT_EVERY + 1)
        return 0

    cdef void adapt_all(self, int steps) noexcept nogil:
        adapt(&self.small)
        adapt(&self.repairs)
        cdef double factor = 1.6 if self.feasible_steps < 0.4 * steps else 0.8
        cdef double typical = self.typical_penalty
        self.guide.penalty = min(1e7 * typical, max(1e-2 * typical, factor * self.guide.penalty))
        self.feasible_steps = 0

    cdef int rebuild(self, int method) except -1 nogil:
        cdef size_t k
        repair(&self.city, &self.trial, &self.guide, method, self.removed)
        improve_routes(&self.city, &self.trial, &self.guide, self.removed)
        # Summed afresh, so that rounding does not build up.
        self.trial.load.assign(self.city.satellites, 0)
        for k in range(self.trial.routes.size()):
            self.trial.load[self.trial.routes[k].satellite] += self.trial.routes[k].load
        return 0

    cdef double overload(self, Plan* plan) noexcept nogil:
        cdef double total = 0, capacity = self.city.freighter_capacity * (1 + 1e-13)
        cdef size_t k
        for k in range(plan.routes.size()):
            total += excess(plan.routes[k].load - capacity)
        return total

    cdef double cost(self, Plan* plan) noexcept nogil:
        cdef double total = plan.truck_cost + self.guide.penalty * self.overload(plan)
        cdef Route* route
        cdef size_t k
        for k in range(plan.routes.size()):
            route = &plan.routes[k]
            total += route.cost + self.city.handling[route.satellite] * route.load
        return total

    cdef int record(self) except -1 nogil:
        """Keep the trial plan if it is the best feasible one so far."""
        if self.overload(&self.trial) or self.cost(&self.trial) >= self.best_cost - self.city.noise:
            return False
        self.trucks.plan_trucks(&self.trial, &self.guide, 10)
        self.best, self.best_cost = self.trial, self.cost(&self.trial)
        return True
