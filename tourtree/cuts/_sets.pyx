"""A search for sets of customers that too few vehicles enter.

From each customer a set grows greedily. Each time that it needs more vehicles, a short tabu search
looks nearby for a set that needs as many and has a smaller boundary (after Augerat et al. 1998).
"""

from libc.math cimport INFINITY, ceil, floor, fmax
from libc.stdint cimport uint64_t
from libcpp.unordered_set cimport unordered_set
from libcpp.vector cimport vector

import numpy as np

from tourtree.engine._stop cimport Stop

cdef enum:
    TABU_STEPS = 12
    TABU_TENURE = 4


cdef class SetSearch:
    """`flows` is symmetric, over the depot (0) and the customers, and counts both directions.

    A set needs vehicles of `capacity` for the demand that `trucks` of `truck_capacity` leave.
    """

    cdef const double[:, ::1] flows
    cdef const double[::1] demands
    cdef double capacity, trucks, truck_capacity
    cdef int size
    cdef vector[double] degree
    cdef vector[double] growth  # Of the boundary, if a customer were outside and came in.
    cdef vector[double] side  # -1 inside the set and 1 outside.
    cdef vector[double] bias  # Of equal moves, it favours the one that leaves most demand inside.
    cdef vector[char] inside, best_inside
    cdef vector[int] frozen_until
    cdef double boundary, demand, best_violation
    cdef int members

    def __init__(
        self, const double[:, ::1] flows, const double[::1] demands, double capacity,
        double trucks=0, double truck_capacity=0,
    ):
        self.flows, self.demands, self.size = flows, demands, flows.shape[0]
        self.capacity, self.trucks, self.truck_capacity = capacity, trucks, truck_capacity
        self.degree = flows.base.sum(axis=1).tolist()
        self.bias = (1e-4 * np.asarray(demands) / capacity).tolist()

    cdef inline double need_with(self, double demand, double trucks) noexcept:
        return fmax(0, ceil((demand - trucks * self.truck_capacity) / self.capacity - 1e-9))

    cdef double need(self, double demand) noexcept:
        if self.truck_capacity == 0:
            return fmax(1, self.need_with(demand, 0))
        # Nearly the lower convex envelope over the number of trucks. The caller takes the true one.
        cdef double least = INFINITY, below = floor(self.trucks), low, high, share
        cdef int down, up
        for down in range(min(2, <int>below + 1)):
            for up in range(1, 3):
                low, high = below - down, below + up
                share = (self.trucks - low) / (high - low)
                least = min(
                    least,
                    (1 - share) * self.need_with(demand, low)
                    + share * self.need_with(demand, high),
                )
        return least

    cdef inline double change(self, int customer) noexcept:
        """What the boundary grows by if `customer` changes sides."""
        return self.side[customer] * self.growth[customer]

    cdef void flip(self, int customer) noexcept:
        cdef double sign = self.side[customer]
        cdef double* growth = self.growth.data()
        cdef const double* flows = &self.flows[customer, 0]
        cdef int other
        self.boundary += self.change(customer)
        self.demand += sign * self.demands[customer]
        self.members += <int>sign
        self.inside[customer] = not self.inside[customer]
        self.side[customer] = -sign
        for other in range(self.size):
            growth[other] -= 2 * sign * flows[other]

    cdef int note(self) except -1:
        cdef double violation = self.need(self.demand) - self.boundary / 2
        if violation > self.best_violation + 1e-6:
            self.best_violation, self.best_inside = violation, self.inside
        return 0

    cdef int best_move(self, double level, int step, bint may_drop) noexcept:
        cdef double least = INFINITY, score
        cdef const double* side = self.side.data()
        cdef const double* growth = self.growth.data()
        cdef const double* bias = self.bias.data()
        cdef int customer, best = -1
        for customer in range(1, self.size):
            score = side[customer] * (growth[customer] - bias[customer])
            if score >= least or self.frozen_until[customer] > step:
                continue
            if self.inside[customer] and not (
                may_drop
                and self.members > 1
                and self.need(self.demand - self.demands[customer]) >= level
            ):
                continue
            least, best = score, customer
        return best

    cdef int wander(self) except -1:
        """Try the tabu search from the set at hand, and come back to it."""
        cdef double level = self.need(self.demand)
        cdef vector[int] moves
        cdef int step, customer
        for step in range(TABU_STEPS):
            customer = self.best_move(level, step, True)
            if customer < 0:
                break
            self.flip(customer)
            self.frozen_until[customer] = step + TABU_TENURE
            moves.push_back(customer)
            self.note()
        for customer in moves:
            self.flip(customer)
            self.frozen_until[customer] = 0
        return 0

    cdef int report(self, dict found, double threshold) except -1:
        if self.best_violation > threshold:
            found[self.best_inside.data()[:self.size]] = self.best_violation
        self.best_violation = threshold
        return 0

    def violated(self, seeds, double threshold, Stop stop):
        """Sets, each as a byte for each vertex, with the vehicles that they lack."""
        cdef dict found = {}
        cdef unordered_set[uint64_t] seen
        cdef uint64_t path, mixed
        cdef double level
        cdef int customer
        self.frozen_until.assign(self.size, 0)
        for customer in seeds:
            if stop.due():
                break
            self.growth, path = self.degree, 0
            self.side.assign(self.size, 1)
            self.inside.assign(self.size, False)
            self.boundary = self.demand = self.members = level = 0
            self.best_violation = threshold
            while customer >= 0:
                mixed = (customer + 1) * 0x9E3779B97F4A7C15ULL
                path += mixed * (mixed >> 29)
                # A set that grew from an earlier seed would only go on as it did then.
                if not seen.insert(path).second:
                    break
                self.flip(customer)
                if self.need(self.demand) > level:
                    level = self.need(self.demand)
                    self.report(found, threshold)
                    if self.members > 1 and self.boundary / 2 < level + 1.2:
                        self.wander()
                self.note()
                customer = self.best_move(level, 0, False)
            self.report(found, threshold)
        return found
