"""Dominance among the arrivals of a bucket. Each thread of a search has a `Sieve`.

It reads the store and writes only to itself. What it keeps does not depend on which outbox an
arrival came from: of two that cost the same, the one with the older parent goes first.
"""

from libc.stdint cimport uint32_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from tourtree.engine._crew cimport ticks
from tourtree.pricing._arrivals cimport Arrival
from tourtree.pricing._front cimport Front, Query, resize, scan
from tourtree.pricing._labels cimport (
    Label,
    Labels,
    Origin,
    Store,
    aim,
    arrival,
    dominates,
    label_at,
    label_in,
    other_arrival,
    visited_signature,
)
from tourtree.pricing._network cimport Layout, Step
from tourtree.pricing._rank_one cimport cut_signature, enter


cdef struct Survivor:
    Origin origin
    uint32_t visited, cuts


cdef struct Sieve:
    bint loose, custom
    int bucket_size
    double ceiling  # Of the bucket at hand,
    long long spent  # and its work in ticks.
    # The labels of that bucket that no stored label dominates.
    vector[double] trial_numbers
    vector[uint64_t] trial_bits
    vector[Survivor] survivors
    vector[pair[double, uint64_t]] order
    # The labels kept for the store, bucket after bucket.
    Front kept
    vector[double] numbers
    vector[uint64_t] bits
    vector[Origin] origins


cdef inline int empty(Sieve* sieve) except -1 nogil:
    sieve.numbers.clear()
    sieve.bits.clear()
    sieve.origins.clear()
    return resize(&sieve.kept, 0)


cdef inline Label trial_at(Sieve* sieve, Store* s, size_t index) noexcept nogil:
    return label_in(s, sieve.trial_numbers.data(), sieve.trial_bits.data(), index)


cdef inline int make_room(Sieve* sieve, Store* s, size_t more) except -1 nogil:
    cdef size_t trials = sieve.survivors.size() + more
    if sieve.trial_numbers.size() < trials * s.number_stride:
        sieve.trial_numbers.resize(trials * s.number_stride)
        sieve.trial_bits.resize(trials * s.bit_stride)
    return 0


cdef inline void build(Store* s, Arrival* arrived, Label label) noexcept nogil:
    cdef Layout* n = s.layout
    cdef const Step* step = &s.steps[arrived.step]
    cdef Label parent = label_at(s, arrived.parent)
    cdef int element = n.element[step.head], k
    label.numbers[0] = arrived.cost
    if s.charges.words:
        k = n.element[s.origins[arrived.parent].vertex]
        label.numbers[0] += enter(s.charges, parent.cuts, label.cuts, k, element)
    label.numbers[1] = arrival(step, parent.numbers[1])
    for k in range(1, s.resources):
        label.numbers[1 + k] = other_arrival(n, step, k, parent.numbers[1 + k])
    for k in range(n.words):
        label.visited[k] = parent.visited[k] & n.neighbours[step.head * n.words + k]
    if element < n.elements:
        label.visited[element >> 6] |= <uint64_t>1 << (element & 63)


# The entries of `front` from `begin` on, and the arenas that their labels lie in.
cdef struct Rivals:
    Front* front
    int begin
    double* numbers
    uint64_t* bits


cdef inline bint dominated(
    Sieve* sieve, Labels labels, Rivals rivals, Label label, Survivor* survivor
) except -1 nogil:
    cdef Store* s = &labels.store
    cdef Query query
    cdef Label rival
    cdef int state = 1 + s.resources
    query.resource = label.numbers[1]
    query.visited = 0 if sieve.loose else ~survivor.visited
    query.cuts = 0 if sieve.loose else ~survivor.cuts
    aim(s, &query, s.layout.element[survivor.origin.vertex], label.numbers[0])
    cdef int at = scan(s.wide, &rivals.front.keys, rivals.begin, &query)
    while at >= 0 and not sieve.loose:
        rival = label_in(s, rivals.numbers, rivals.bits, rivals.front.label[at])
        if dominates(s, rival, label) and (
            not sieve.custom
            or labels.rule.c_dominates(rival.numbers + state, label.numbers + state)
        ):
            break
        sieve.spent += ticks(2e-8)
        at = scan(s.wide, &rivals.front.keys, at + 1, &query)
    sieve.spent += ticks(4e-10) * (query.end - rivals.begin)
    return at >= 0


cdef inline int sift(
    Sieve* sieve, Labels labels, int vertex, Arrival* arrivals, int count
) except -1 nogil:
    """Build arrivals at a vertex, and set aside those that no stored label dominates."""
    cdef Store* s = &labels.store
    cdef Label label
    cdef int k
    make_room(sieve, s, count)
    for k in range(count):
        if sieve.custom:
            sift_choices(sieve, labels, vertex, &arrivals[k])
        else:
            label = trial_at(sieve, s, sieve.survivors.size())
            build(s, &arrivals[k], label)
            consider(sieve, labels, vertex, &arrivals[k], label)
    return 0


cdef inline int sift_choices(
    Sieve* sieve, Labels labels, int vertex, Arrival* arrived
) except -1 nogil:
    """An arrival gives as many labels as the user's rule says."""
    cdef Store* s = &labels.store
    cdef int state = 1 + s.resources, choice = 0, choices = 1
    cdef const double* before = label_at(s, arrived.parent).numbers + state
    cdef int tail = s.origins[arrived.parent].vertex
    cdef Label label
    cdef double cost
    while choice < choices:
        make_room(sieve, s, 1)
        label, cost = trial_at(sieve, s, sieve.survivors.size()), 0
        choices = labels.rule.c_extend(before, tail, vertex, choice, label.numbers + state, &cost)
        if choices:
            build(s, arrived, label)
            label.numbers[0] += labels.weight * cost
            consider(sieve, labels, vertex, arrived, label)
        sieve.spent += ticks(labels.rule.work)
        choice += 1
    return 0


cdef inline int consider(
    Sieve* sieve, Labels labels, int vertex, Arrival* arrived, Label label
) except -1 nogil:
    cdef Store* s = &labels.store
    cdef Survivor survivor
    if label.numbers[0] >= sieve.ceiling:
        return 0
    survivor.origin = Origin(vertex, arrived.parent, s.steps[arrived.step].arc)
    survivor.visited = visited_signature(s.layout, vertex, label.visited)
    survivor.cuts = cut_signature(
        s.charges, s.layout.element[vertex], label.cuts, label.cuts, s.charges.lowest.data()
    )
    cdef Rivals stored = Rivals(&s.fronts[vertex], 0, s.numbers.data(), s.bits.data())
    cdef uint64_t rank = <uint64_t>arrived.parent << 32 | sieve.survivors.size()
    if not dominated(sieve, labels, stored, label, &survivor):
        sieve.order.push_back(pair[double, uint64_t](label.numbers[0], rank))
        sieve.survivors.push_back(survivor)
    return 0


cdef inline int keep(Sieve* sieve, Labels labels) except -1 nogil:
    """Keep the survivors, cheapest first, but for those that one before them dominates."""
    cdef Store* s = &labels.store
    cdef Front* kept = &sieve.kept
    cdef Survivor* survivor
    cdef Label label
    cdef size_t k
    cdef int begin = kept.keys.size, at
    if sieve.order.size() > 1:
        sort(sieve.order.begin(), sieve.order.end())
    for k in range(sieve.order.size()):
        label = trial_at(sieve, s, <uint32_t>sieve.order[k].second)
        survivor = &sieve.survivors[<uint32_t>sieve.order[k].second]
        at = kept.keys.size
        if at > begin and dominated(
            sieve, labels, Rivals(kept, begin, sieve.numbers.data(), sieve.bits.data()),
            label, survivor,
        ):
            continue
        resize(kept, at + 1)
        kept.cost[at], kept.resource[at] = label.numbers[0], label.numbers[1]
        kept.visited[at], kept.cuts[at], kept.label[at] = survivor.visited, survivor.cuts, at
        sieve.origins.push_back(survivor.origin)
        sieve.numbers.insert(sieve.numbers.end(), label.numbers, label.numbers + s.number_stride)
        sieve.bits.insert(sieve.bits.end(), label.visited, label.visited + s.bit_stride)
        if at + 1 - begin == sieve.bucket_size:
            break
    sieve.spent += ticks(6e-8) * sieve.order.size()
    sieve.survivors.clear()
    sieve.order.clear()
    return 0
