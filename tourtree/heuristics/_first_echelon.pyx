"""Truck tours for given loads at the satellites. A tour lists nodes of the first echelon."""

from libc.math cimport INFINITY

from tourtree.heuristics._plan cimport shuffle, uniform


cdef inline double ride(City* city, int tail, int head) noexcept nogil:
    return city.first[tail * (city.satellites + 1) + head]


cdef double tour_cost(City* city, vector[int]& tour) noexcept nogil:
    cdef int previous = 0, stop
    cdef double cost = 0
    for stop in tour:
        cost += ride(city, previous, stop)
        previous = stop
    return cost + ride(city, previous, 0)


cdef double total_cost(City* city, vector[vector[int]]& tours) noexcept nogil:
    cdef double cost = 0
    cdef size_t k
    for k in range(tours.size()):
        cost += tour_cost(city, tours[k])
    return cost


cdef double cheapest_place(City* city, vector[int]& tour, int stop, int* place) noexcept nogil:
    cdef double least = INFINITY, cost
    cdef int before = 0, size = tour.size(), after, k
    for k in range(size + 1):
        after = tour[k] if k < size else 0
        if after == stop:
            return INFINITY
        cost = ride(city, before, stop) + ride(city, stop, after) - ride(city, before, after)
        if cost < least:
            least, place[0] = cost, k
        before = after
    return least


cdef class TruckPlanner:
    def __cinit__(self):
        self.supply = Supply()

    cdef int prepare(self, Plan* plan, Guide* guide, bint keep_trucks) except -1 nogil:
        """Tell the second echelon what the trucks make dear."""
        cdef City* city = self.city
        cdef int satellite, stop, place, old, new
        cdef size_t t
        for satellite in range(city.satellites):
            guide.group[satellite] = satellite
            guide.room[satellite] = 0 if keep_trucks else INFINITY
            guide.opening[satellite] = ride(city, 0, satellite + 1) + ride(city, satellite + 1, 0)
            for t in range(plan.tours.size()):
                guide.opening[satellite] = min(
                    guide.opening[satellite],
                    cheapest_place(city, plan.tours[t], satellite + 1, &place),
                )
        for t in range(plan.tours.size()):
            new = guide.group[plan.tours[t][0] - 1]
            for stop in plan.tours[t]:
                guide.opening[stop - 1], old = 0, guide.group[stop - 1]
                for satellite in range(city.satellites):
                    if guide.group[satellite] == old:
                        guide.group[satellite] = new
        for t in range(plan.tours.size()):
            guide.room[guide.group[plan.tours[t][0] - 1]] += city.truck_capacity
        for satellite in range(city.satellites):
            guide.room[guide.group[satellite]] -= plan.load[satellite]
        return 0

    cdef int plan_trucks(self, Plan* plan, Guide* guide, int attempts) except -1 nogil:
        """Keep the plan's tours if they still serve, unless new ones are cheaper."""
        cdef double cost
        if self.suffices(plan.tours, plan):
            plan.truck_cost = total_cost(self.city, plan.tours)
        else:
            plan.truck_cost = INFINITY
        for _ in range(attempts):
            self.build(plan, guide)
            cost = total_cost(self.city, self.tours)
            if cost < 1.1 * plan.truck_cost and (
                cost < plan.truck_cost - self.city.noise or uniform(guide) < 0.1
            ):
                self.improve(plan)
                cost = total_cost(self.city, self.tours)
            if cost <= plan.truck_cost:
                plan.tours, plan.truck_cost = self.tours, cost
        return 0

    cdef int suffices(self, vector[vector[int]]& tours, Plan* plan) except -1 nogil:
        cdef int m = self.city.satellites, stop
        cdef size_t t
        self.supply.reset(tours.size(), m)
        for t in range(tours.size()):
            self.supply.spare[t] = self.city.truck_capacity
            for stop in tours[t]:
                self.supply.visits[t * m + stop - 1] = True
        self.supply.missing = plan.load
        return self.supply.deliver(1e-12 * self.city.truck_capacity) == 0

    cdef int build(self, Plan* plan, Guide* guide) except -1 nogil:
        """Serve the satellites in random order, each time by the least cost for a unit."""
        cdef City* city = self.city
        cdef double noise = 1e-12 * city.truck_capacity, left, least, cost, amount
        cdef double splitting = uniform(guide)
        cdef int satellite, stop, t, best, place = 0, best_place = 0
        self.tours.clear()
        self.spare.clear()
        self.order.clear()
        for satellite in range(city.satellites):
            self.order.push_back(satellite)
        shuffle(guide, self.order)
        for satellite in self.order:
            left, stop = plan.load[satellite], satellite + 1
            while left > noise:
                best, least = -1, INFINITY
                if <int>self.tours.size() < city.trucks:
                    least = ride(city, 0, stop) + ride(city, stop, 0)
                    least *= (0.3 + uniform(guide)) / min(left, city.truck_capacity)
                for t in range(<int>self.tours.size()):
                    if self.spare[t] > noise:
                        cost = cheapest_place(city, self.tours[t], stop, &place)
                        if self.spare[t] < left:
                            cost += splitting * (ride(city, 0, stop) + ride(city, stop, 0)) / 4
                        if cost / min(left, self.spare[t]) < least:
                            best, best_place, least = t, place, cost / min(left, self.spare[t])
                if best < 0:
                    if <int>self.tours.size() >= city.trucks:
                        break  # Only rounding is left over, as the fleet carries all demand.
                    best, best_place = self.tours.size(), 0
                    self.tours.resize(best + 1)
                    self.spare.push_back(city.truck_capacity)
                self.tours[best].insert(self.tours[best].begin() + best_place, stop)
                amount = min(left, self.spare[best])
                self.spare[best] -= amount
                left -= amount
        return 0

    cdef int improve(self, Plan* plan) except -1 nogil:
        """Drop a stop, or move it to its best place in any tour, while the drops can follow."""
        cdef City* city = self.city
        cdef int t, other, k, stop, place = 0
        cdef double saved
        cdef bint moved
        # Among so many trucks nearly all are full, and each move would cost a large flow.
        if self.tours.size() > 20:
            return 0
        for t in range(<int>self.tours.size()):
            for k in range(<int>self.tours[t].size() - 1, -1, -1):
                stop, saved = self.tours[t][k], tour_cost(city, self.tours[t])
                self.tours[t].erase(self.tours[t].begin() + k)
                saved -= tour_cost(city, self.tours[t]) + city.noise
                moved = saved > 0 and self.suffices(self.tours, plan)
                for other in range(<int>self.tours.size()):
                    if not moved and cheapest_place(city, self.tours[other], stop, &place) < saved:
                        self.tours[other].insert(self.tours[other].begin() + place, stop)
                        moved = other == t or self.suffices(self.tours, plan)
                        if not moved:
                            self.tours[other].erase(self.tours[other].begin() + place)
                if not moved:
                    self.tours[t].insert(self.tours[t].begin() + k, stop)
        for t in range(<int>self.tours.size() - 1, -1, -1):
            if self.tours[t].empty():
                self.tours.erase(self.tours.begin() + t)
        return 0
