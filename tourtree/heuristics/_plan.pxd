"""The data and the solutions of the two-echelon search.

In the second echelon, nodes below `satellites` are the satellites and the customers follow. In the
first, node 0 is the depot and satellite s is node s + 1.
"""

from libc.stdint cimport uint64_t
from libcpp.vector cimport vector


cdef struct City:
    int satellites, nodes, trucks, freighters
    double truck_capacity, freighter_capacity, freighter_fixed_cost
    double noise  # Differences in cost below this mean nothing.
    bint symmetric
    vector[double] first, second  # Costs by pair of nodes. Leaving the depot bears the fixed cost.
    vector[double] demand  # By node.
    vector[double] handling
    vector[int] limit
    vector[vector[int]] nearest  # By node: the customers, nearest first.


cdef struct Route:
    int satellite
    double load, cost
    vector[int] stops


cdef struct Plan:
    vector[Route] routes  # Each satellite's limit and the fleet count only those with stops.
    vector[int] route_of, place  # By node.
    vector[double] load  # By satellite.
    vector[int] sent  # By satellite: its freighters.
    int freighters
    vector[vector[int]] tours
    double truck_cost


# What steers one iteration.
cdef struct Guide:
    uint64_t random
    double penalty  # For each unit above a capacity.
    vector[char] closed  # By satellite.
    vector[double] opening  # By satellite: what its first freighter adds to the trucks' cost.
    vector[int] group  # By satellite: those that share trucks have the same.
    vector[double] room  # By group: what its trucks could still carry. Infinite if they may change.


cdef inline double uniform(Guide* guide) noexcept nogil:
    guide.random = guide.random * 6364136223846793005ULL + 1442695040888963407ULL
    return ((guide.random >> 11) + 0.5) / 9007199254740992.0


cdef inline int below(Guide* guide, int count) noexcept nogil:
    return min(count - 1, <int>(uniform(guide) * count))


cdef inline void shuffle(Guide* guide, vector[int]& items) noexcept nogil:
    cdef int k, other
    for k in range(1, <int>items.size()):
        other = below(guide, k + 1)
        items[k], items[other] = items[other], items[k]


cdef inline double leg(City* city, int tail, int head) noexcept nogil:
    return city.second[tail * city.nodes + head]


cdef inline double excess(double amount) noexcept nogil:
    return amount if amount > 0 else 0


cdef inline int stop_at(Route* route, int place) noexcept nogil:
    """The node at `place`, where the satellite stands before the first stop and after the last."""
    return route.stops[place] if <size_t>place < route.stops.size() else route.satellite


cdef inline double overload_change(
    City* city, Guide* guide, Route* route, double amount
) noexcept nogil:
    cdef double over = route.load - city.freighter_capacity
    return guide.penalty * (excess(over + amount) - excess(over))


cdef inline double supply_change(
    City* city, Guide* guide, int satellite, double amount
) noexcept nogil:
    cdef double over = -guide.room[guide.group[satellite]]
    cdef double beyond = excess(over + amount) - excess(over)
    return city.handling[satellite] * amount + guide.penalty * beyond


cdef inline double transfer_change(
    City* city, Guide* guide, int source, int sink, double amount
) noexcept nogil:
    """What it costs the first echelon that `amount` goes through `sink` in place of `source`."""
    if guide.group[source] == guide.group[sink]:
        return (city.handling[sink] - city.handling[source]) * amount
    return supply_change(city, guide, source, -amount) + supply_change(city, guide, sink, amount)


cdef inline void withdraw(Plan* plan, Guide* guide, int index) noexcept nogil:
    """Take a route out of the totals, before it is changed."""
    cdef Route* route = &plan.routes[index]
    plan.load[route.satellite] -= route.load
    guide.room[guide.group[route.satellite]] += route.load
    plan.sent[route.satellite] -= not route.stops.empty()
    plan.freighters -= not route.stops.empty()


cdef inline void enter(City* city, Plan* plan, Guide* guide, int index) noexcept nogil:
    """Put a changed route back into the totals."""
    cdef Route* route = &plan.routes[index]
    cdef int previous = route.satellite, k, stop
    route.load = route.cost = 0
    if route.stops.empty():
        return
    for k in range(<int>route.stops.size()):
        stop = route.stops[k]
        plan.route_of[stop], plan.place[stop] = index, k
        route.load += city.demand[stop]
        route.cost += leg(city, previous, stop)
        previous = stop
    route.cost += leg(city, previous, route.satellite) + city.freighter_fixed_cost
    plan.load[route.satellite] += route.load
    guide.room[guide.group[route.satellite]] -= route.load
    plan.sent[route.satellite] += 1
    plan.freighters += 1
