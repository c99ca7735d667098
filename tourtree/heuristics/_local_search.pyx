"""Granular local search on the second echelon, around the customers that have just moved."""

from libc.math cimport INFINITY
from libcpp.algorithm cimport reverse, rotate

from tourtree.heuristics._plan cimport (
    Route,
    enter,
    leg,
    overload_change,
    stop_at,
    transfer_change,
    withdraw,
)

cdef enum:
    NEIGHBOURS = 8


# A customer with its place in the plan.
cdef struct Spot:
    int node, index, place, before, after
    Route* route


cdef inline Spot spot_of(Plan* plan, int customer) noexcept nogil:
    cdef int index = plan.route_of[customer], place = plan.place[customer]
    cdef Route* route = &plan.routes[index]
    return Spot(customer, index, place, stop_at(route, place - 1), stop_at(route, place + 1), route)


cdef inline double shift_cost(
    City* city, Guide* guide, Spot* source, Spot* sink, double amount
) noexcept nogil:
    if source.index == sink.index:
        return 0
    return (
        overload_change(city, guide, source.route, -amount)
        + overload_change(city, guide, sink.route, amount)
        + transfer_change(city, guide, source.route.satellite, sink.route.satellite, amount)
    )


cdef inline void open_routes(Plan* plan, Guide* guide, Spot* u, Spot* v) noexcept nogil:
    withdraw(plan, guide, u.index)
    if v.index != u.index:
        withdraw(plan, guide, v.index)


cdef inline void close_routes(
    City* city, Plan* plan, Guide* guide, Spot* u, Spot* v
) noexcept nogil:
    enter(city, plan, guide, u.index)
    if v.index != u.index:
        enter(city, plan, guide, v.index)


cdef inline double detour(City* city, int before, int node, int after) noexcept nogil:
    return leg(city, before, node) + leg(city, node, after)


cdef int reinsert(City* city, Plan* plan, Guide* guide, Spot* u, Spot* v) except -1 nogil:
    """Move u to just before or just after v."""
    cdef double ahead = INFINITY, behind = INFINITY
    cdef double change = leg(city, u.before, u.after) - detour(city, u.before, u.node, u.after)
    if v.before != u.node:
        ahead = detour(city, v.before, u.node, v.node) - leg(city, v.before, v.node)
    if v.after != u.node:
        behind = detour(city, v.node, u.node, v.after) - leg(city, v.node, v.after)
    change += min(ahead, behind) + shift_cost(city, guide, u, v, city.demand[u.node])
    if u.route.stops.size() == 1:
        change -= city.freighter_fixed_cost
    if not change < -city.noise:
        return False
    cdef int place = v.place + (behind < ahead) - (u.index == v.index and u.place < v.place)
    open_routes(plan, guide, u, v)
    u.route.stops.erase(u.route.stops.begin() + u.place)
    v.route.stops.insert(v.route.stops.begin() + place, u.node)
    close_routes(city, plan, guide, u, v)
    return True


cdef bint swap(City* city, Plan* plan, Guide* guide, Spot* u, Spot* v) noexcept nogil:
    if u.after == v.node or u.before == v.node:
        return False
    cdef double change = (
        detour(city, u.before, v.node, u.after) - detour(city, u.before, u.node, u.after)
        + detour(city, v.before, u.node, v.after) - detour(city, v.before, v.node, v.after)
        + shift_cost(city, guide, u, v, city.demand[u.node] - city.demand[v.node])
    )
    if not change < -city.noise:
        return False
    open_routes(plan, guide, u, v)
    u.route.stops[u.place], v.route.stops[v.place] = v.node, u.node
    close_routes(city, plan, guide, u, v)
    return True


cdef bint two_opt(City* city, Plan* plan, Guide* guide, Spot* u, Spot* v) noexcept nogil:
    """Link u and v, which share a route, by turning round the stops after or before them."""
    if u.place > v.place:
        u, v = v, u
    cdef double link = leg(city, u.node, v.node)
    cdef double later = link + leg(city, u.after, v.after)
    cdef double earlier = link + leg(city, u.before, v.before)
    later -= leg(city, u.node, u.after) + leg(city, v.node, v.after)
    earlier -= leg(city, u.before, u.node) + leg(city, v.before, v.node)
    if not min(later, earlier) < -city.noise:
        return False
    cdef int shift = later < earlier
    open_routes(plan, guide, u, v)
    reverse(u.route.stops.begin() + u.place + shift, u.route.stops.begin() + v.place + shift)
    close_routes(city, plan, guide, u, v)
    return True


cdef int two_opt_star(City* city, Plan* plan, Guide* guide, Spot* u, Spot* v) except -1 nogil:
    """Exchange the ends of two routes from one satellite, so that v follows u."""
    cdef double amount = 0, change = (
        leg(city, u.node, v.node) + leg(city, v.before, u.after)
        - leg(city, u.node, u.after) - leg(city, v.before, v.node)
    )
    cdef size_t k
    if v.before == u.after:
        change -= city.freighter_fixed_cost
    if change >= 0 and max(u.route.load, v.route.load) <= city.freighter_capacity:
        return False
    for k in range(u.place + 1, u.route.stops.size()):
        amount += city.demand[u.route.stops[k]]
    for k in range(v.place, v.route.stops.size()):
        amount -= city.demand[v.route.stops[k]]
    if not change + shift_cost(city, guide, u, v, amount) < -city.noise:
        return False
    cdef vector[int] end
    open_routes(plan, guide, u, v)
    end.assign(u.route.stops.begin() + u.place + 1, u.route.stops.end())
    u.route.stops.resize(u.place + 1)
    u.route.stops.insert(u.route.stops.end(), v.route.stops.begin() + v.place, v.route.stops.end())
    v.route.stops.resize(v.place)
    v.route.stops.insert(v.route.stops.end(), end.begin(), end.end())
    close_routes(city, plan, guide, u, v)
    return True


cdef void rebase(City* city, Plan* plan, Guide* guide, int index) noexcept nogil:
    """Give a route the satellite, and the place for it among the stops, that cost least."""
    cdef Route* route = &plan.routes[index]
    cdef int home = route.satellite, size = route.stops.size(), satellite, k, before
    cdef int best_satellite = home, best_place = 0
    cdef double extra, cost
    cdef double least = detour(city, route.stops.back(), home, route.stops[0]) - city.noise
    least -= leg(city, route.stops.back(), route.stops[0])
    for satellite in range(city.satellites):
        extra = 0
        if satellite != home:
            if guide.closed[satellite] or plan.sent[satellite] >= city.limit[satellite]:
                continue
            extra = transfer_change(city, guide, home, satellite, route.load)
            extra += 0 if plan.sent[satellite] else guide.opening[satellite]
        before = route.stops.back()
        for k in range(size if extra < least else 0):
            cost = detour(city, before, satellite, route.stops[k])
            cost += extra - leg(city, before, route.stops[k])
            if cost < least:
                least, best_satellite, best_place = cost, satellite, k
            before = route.stops[k]
    if best_satellite != home or best_place:
        withdraw(plan, guide, index)
        rotate(route.stops.begin(), route.stops.begin() + best_place, route.stops.end())
        route.satellite = best_satellite
        enter(city, plan, guide, index)


cdef int improve_routes(City* city, Plan* plan, Guide* guide, vector[int]& active) except -1 nogil:
    """Try moves of the `active` customers, and of those that the moves touch."""
    cdef vector[char] changed = vector[char](plan.routes.size(), False)
    cdef size_t at = 0, most = 6 * active.size() + 50
    cdef Spot u, v
    cdef int k
    cdef bint moved
    while at < active.size() and at < most:
        u = spot_of(plan, active[at])
        changed[u.index] = True
        at += 1
        for k in range(min(NEIGHBOURS + 1, city.nodes - city.satellites)):
            v = spot_of(plan, city.nearest[u.node][k])
            if v.node == u.node:
                continue
            moved = reinsert(city, plan, guide, &u, &v) or swap(city, plan, guide, &u, &v)
            if not moved and u.index == v.index:
                moved = city.symmetric and two_opt(city, plan, guide, &u, &v)
            elif not moved and u.route.satellite == v.route.satellite:
                moved = two_opt_star(city, plan, guide, &u, &v)
            if moved:
                active.push_back(u.node)
                active.push_back(v.node)
                break
    for at in range(changed.size()):
        if changed[at] and not plan.routes[at].stops.empty():
            rebase(city, plan, guide, at)
    return 0
