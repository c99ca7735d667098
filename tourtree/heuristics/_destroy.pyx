"""Destroy operators. Small ones remove customers; large ones close and open satellites."""

from libc.math cimport fabs, pow
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair

from tourtree.heuristics._plan cimport Route, below, enter, leg, stop_at, uniform, withdraw


cdef inline int take(Plan* plan, int customer, vector[int]& removed) except -1 nogil:
    """Mark a customer for removal."""
    if plan.place[customer] >= 0:
        plan.place[customer] = -1
        removed.push_back(customer)
    return 0


cdef int sweep_out(City* city, Plan* plan, Guide* guide, vector[int]& removed) except -1 nogil:
    cdef int customer, index, stop
    cdef size_t kept, k
    cdef Route* route
    for customer in removed:
        index = plan.route_of[customer]
        if index < 0:
            continue
        withdraw(plan, guide, index)
        route, kept = &plan.routes[index], 0
        for k in range(route.stops.size()):
            stop = route.stops[k]
            if plan.place[stop] >= 0:
                route.stops[kept] = stop
                kept += 1
            else:
                plan.route_of[stop] = -1
        route.stops.resize(kept)
        enter(city, plan, guide, index)
    return 0


cdef int take_ranked(
    Plan* plan, Guide* guide, vector[pair[double, int]]& ranked, int count, vector[int]& removed
) except -1 nogil:
    """Take customers from the front of a ranking, with some chance."""
    cdef int at
    sort(ranked.begin(), ranked.end())
    while <int>removed.size() < count and not ranked.empty():
        at = <int>(pow(uniform(guide), 4) * (ranked.size() - 1))
        take(plan, ranked[at].second, removed)
        ranked.erase(ranked.begin() + at)
    return 0


cdef double saving(City* city, Plan* plan, int customer) noexcept nogil:
    cdef Route* route = &plan.routes[plan.route_of[customer]]
    cdef int before = stop_at(route, plan.place[customer] - 1)
    cdef int after = stop_at(route, plan.place[customer] + 1)
    return leg(city, before, customer) + leg(city, customer, after) - leg(city, before, after)


cdef int take_strings(
    City* city, Plan* plan, Guide* guide, int seed, int count, vector[int]& removed
) except -1 nogil:
    """A string of stops from each route near `seed` (Christiaens and Vanden Berghe 2020)."""
    cdef vector[char] hit = vector[char](plan.routes.size(), False)
    cdef int longest = max(2, count // (1 + below(guide, 3))), customer, size, length, start, k
    cdef Route* route
    for customer in city.nearest[seed]:
        if <int>removed.size() >= count:
            break
        if hit[plan.route_of[customer]]:
            continue
        hit[plan.route_of[customer]] = True
        route = &plan.routes[plan.route_of[customer]]
        size = route.stops.size()
        length = 1 + below(guide, min(size, longest))
        start = min(size - length, max(0, plan.place[customer] - below(guide, length)))
        for k in range(start, start + length):
            take(plan, route.stops[k], removed)
    return 0


cdef int destroy_small(
    City* city, Plan* plan, Guide* guide, int method, vector[int]& removed
) except -1 nogil:
    cdef int customers = city.nodes - city.satellites, customer, k
    cdef int count = min(customers, 3 + below(guide, min(18, 3 + customers // 3)))
    cdef int seed = city.satellites + below(guide, customers)
    cdef vector[pair[double, int]] ranked
    cdef double far, unlike
    if method == RANDOM:
        for _ in range(count):
            take(plan, city.satellites + below(guide, customers), removed)
    elif method == ROUTE:
        for customer in plan.routes[plan.route_of[seed]].stops:
            take(plan, customer, removed)
        for k in range(count // 3):
            take(plan, city.nearest[seed][k], removed)
    elif method == WORST:
        for customer in range(city.satellites, city.nodes):
            ranked.push_back(pair[double, int](-saving(city, plan, customer), customer))
        take_ranked(plan, guide, ranked, count, removed)
    elif method == RELATED:
        far = leg(city, seed, city.nearest[seed].back())
        for k in range(min(customers, 3 * count)):
            customer = city.nearest[seed][k]
            unlike = fabs(city.demand[seed] - city.demand[customer]) / city.freighter_capacity
            unlike += 0.1 * (plan.route_of[seed] == plan.route_of[customer])
            ranked.push_back(pair[double, int](leg(city, seed, customer) + far * unlike, customer))
        take_ranked(plan, guide, ranked, count, removed)
    elif method == NEIGHBOURHOOD:
        for k in range(count):
            take(plan, city.nearest[seed][k], removed)
    else:
        take_strings(city, plan, guide, seed, count, removed)
    return sweep_out(city, plan, guide, removed)


cdef int pick_satellite(City* city, Plan* plan, Guide* guide, bint used) noexcept nogil:
    cdef int chosen = -1, seen = 0, satellite
    for satellite in range(city.satellites):
        if (plan.sent[satellite] > 0) == used and city.limit[satellite] > 0:
            seen += 1
            if below(guide, seen) == 0:
                chosen = satellite
    return chosen


cdef int destroy_large(
    City* city, Plan* plan, Guide* guide, int method, vector[int]& removed
) except -1 nogil:
    """Returns the number of satellites that were closed or opened."""
    cdef int closing = -1, opening = -1, customers = city.nodes - city.satellites, customer, k
    if method != OPEN and city.satellites > 1:
        closing = pick_satellite(city, plan, guide, True)
    if method != CLOSE:
        opening = pick_satellite(city, plan, guide, False)
    if closing >= 0:
        guide.closed[closing] = True
        for customer in range(city.satellites, city.nodes):
            if plan.routes[plan.route_of[customer]].satellite == closing:
                take(plan, customer, removed)
    if opening >= 0:
        guide.opening[opening] = 0
        for k in range(min(customers, 3 + below(guide, 1 + customers // 2))):
            take(plan, city.nearest[opening][k], removed)
    sweep_out(city, plan, guide, removed)
    return (closing >= 0) + (opening >= 0)
