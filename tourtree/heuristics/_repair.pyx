"""Repair operators, which put removed customers back. Overloads are allowed, at a penalty."""

from libc.math cimport INFINITY
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair

from tourtree.heuristics._plan cimport (
    Route,
    enter,
    leg,
    overload_change,
    shuffle,
    supply_change,
    uniform,
    withdraw,
)


cdef struct Insertion:
    double cost
    int route, place  # A new route has the number -1, and its satellite as the place.


cdef inline Insertion best_place(City* city, Plan* plan, int customer, int index) noexcept nogil:
    cdef Route* route = &plan.routes[index]
    cdef Insertion best = Insertion(INFINITY, index, 0)
    cdef int before = route.satellite, size = route.stops.size(), after, place
    cdef double cost
    if size:
        for place in range(size + 1):
            after = route.stops[place] if place < size else route.satellite
            cost = leg(city, before, customer) + leg(city, customer, after)
            cost -= leg(city, before, after)
            if cost < best.cost:
                best.cost, best.place = cost, place
            before = after
    return best


cdef inline double load_cost(City* city, Guide* guide, Route* route, int customer) noexcept nogil:
    cdef double demand = city.demand[customer]
    cdef double supply = supply_change(city, guide, route.satellite, demand)
    return overload_change(city, guide, route, demand) + supply


cdef Insertion new_route(City* city, Plan* plan, Guide* guide, int customer) noexcept nogil:
    cdef Insertion best = Insertion(INFINITY, -1, -1)
    cdef int satellite
    cdef double cost
    if plan.freighters >= city.freighters:
        return best
    for satellite in range(city.satellites):
        if plan.sent[satellite] < city.limit[satellite]:
            cost = leg(city, satellite, customer) + leg(city, customer, satellite)
            cost += city.freighter_fixed_cost
            cost += supply_change(city, guide, satellite, city.demand[customer])
            if not plan.sent[satellite]:
                cost += guide.opening[satellite]
            if guide.closed[satellite]:
                cost += 1e100  # Only if there is no other place at all.
            if cost < best.cost:
                best.cost, best.place = cost, satellite
    return best


cdef int insert(
    City* city, Plan* plan, Guide* guide, int customer, Insertion where
) except -1 nogil:
    """Returns the route's number."""
    cdef size_t index = where.route
    if where.route < 0:
        index = 0
        while index < plan.routes.size() and not plan.routes[index].stops.empty():
            index += 1
        plan.routes.resize(max(index + 1, plan.routes.size()))
        plan.routes[index].satellite, where.place = where.place, 0
    withdraw(plan, guide, index)
    plan.routes[index].stops.insert(plan.routes[index].stops.begin() + where.place, customer)
    enter(city, plan, guide, index)
    return index


cdef int greedy(
    City* city, Plan* plan, Guide* guide, vector[int]& removed, double noise
) except -1 nogil:
    cdef Insertion best, found
    cdef double extra
    cdef int customer, index
    for customer in removed:
        best = new_route(city, plan, guide, customer)
        # Now and then a route is begun that does not pay with its first customer alone.
        if noise and best.cost < 1e100 and uniform(guide) < 0.03:
            best.cost = -INFINITY
        for index in range(<int>plan.routes.size()):
            extra = load_cost(city, guide, &plan.routes[index], customer)
            if extra < best.cost or (best.place < 0 and best.route < 0):
                found = best_place(city, plan, customer, index)
                if noise:
                    found.cost *= 1 + noise * (2 * uniform(guide) - 1)
                found.cost += extra
                if found.cost < best.cost:
                    best = found
        insert(city, plan, guide, customer, best)
    return 0


cdef int regret(
    City* city, Plan* plan, Guide* guide, vector[int]& removed, int depth
) except -1 nogil:
    """Insert first the customer who would lose most by going to its next best routes."""
    cdef int count = removed.size(), width = plan.routes.size() + count, k, index, chosen
    cdef vector[Insertion] places = vector[Insertion](count * width)
    cdef Insertion best, found, winner = Insertion(0, -1, -1)
    cdef double second, third, loss, most
    for k in range(count):
        for index in range(<int>plan.routes.size()):
            places[k * width + index] = best_place(city, plan, removed[k], index)
    for _ in range(count):
        chosen, most = -1, -INFINITY
        for k in range(count):
            if plan.route_of[removed[k]] >= 0:
                continue
            best, second, third = new_route(city, plan, guide, removed[k]), 1e99, 1e99
            for index in range(<int>plan.routes.size()):
                found = places[k * width + index]
                if found.cost < third or found.cost < best.cost:
                    found.cost += load_cost(city, guide, &plan.routes[index], removed[k])
                    if found.cost < best.cost:
                        best, found = found, best
                    third = min(third, max(second, found.cost))
                    second = min(second, found.cost)
            loss = second - best.cost + (depth > 2) * (third - best.cost)
            if chosen < 0 or loss > most:
                chosen, most, winner = k, loss, best
        index = insert(city, plan, guide, removed[chosen], winner)
        for k in range(count):
            if plan.route_of[removed[k]] < 0:
                places[k * width + index] = best_place(city, plan, removed[k], index)
    return 0


cdef int repair(
    City* city, Plan* plan, Guide* guide, int method, vector[int]& removed
) except -1 nogil:
    cdef vector[pair[double, int]] ranked
    cdef int customer
    cdef size_t k
    shuffle(guide, removed)
    if method == GREEDY_BY_DEMAND:
        for customer in removed:
            ranked.push_back(pair[double, int](-city.demand[customer], customer))
        sort(ranked.begin(), ranked.end())
        for k in range(ranked.size()):
            removed[k] = ranked[k].second
    if method == REGRET_2 or method == REGRET_3:
        return regret(city, plan, guide, removed, 2 + method - REGRET_2)
    return greedy(city, plan, guide, removed, 0.25 if method == GREEDY_PERTURBED else 0)
