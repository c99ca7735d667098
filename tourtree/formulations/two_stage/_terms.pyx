"""The one kind of term in a scenario's master, and the knapsack that loads a truck."""

from libc.stdint cimport uint64_t

from tourtree.engine._matrix cimport Column, ColumnTerm


cdef class Overlap(ColumnTerm):
    """`weights[kind]` for a column that has `least` or more of the `commodities`, and else 0.

    A column's data begin with its kind and its commodities, as a bit mask.
    """

    cdef readonly uint64_t commodities
    cdef readonly int least
    cdef readonly object weights
    cdef const double[::1] by_kind

    def __init__(self, uint64_t commodities, int least, weights):
        self.commodities, self.least = commodities, least
        self.weights = self.by_kind = weights

    cpdef double coefficient(self, Column column) except? -1:
        if column.data is None:
            return 0
        cdef tuple data = <tuple?>column.data
        cdef uint64_t shared = self.commodities & <uint64_t>data[1]
        cdef int _
        for _ in range(self.least):
            if not shared:
                return 0
            shared &= shared - 1
        return self.by_kind[<int>data[0]]


cdef struct Knapsack:
    int size
    double[64] gains
    double[64] volumes
    double best
    uint64_t chosen


cdef void pack(Knapsack* sack, int first, double room, double gain, uint64_t chosen) noexcept nogil:
    cdef double hope = gain, left = room
    cdef int item
    if gain > sack.best:
        sack.best, sack.chosen = gain, chosen
    for item in range(first, sack.size):
        if sack.volumes[item] > left:
            hope += sack.gains[item] * left / sack.volumes[item]
            break
        hope += sack.gains[item]
        left -= sack.volumes[item]
    if hope <= sack.best:
        return
    if sack.volumes[first] <= room:
        left, hope = room - sack.volumes[first], gain + sack.gains[first]
        pack(sack, first + 1, left, hope, chosen | (<uint64_t>1 << first))
    pack(sack, first + 1, room, gain, chosen)


def best_load(list items, list gains, list volumes, double capacity):
    """The greatest gain that fits, and its bit mask. `items` are in falling order of gain over
    volume, and those that gain nothing fill the room that is left."""
    cdef Knapsack sack
    cdef int place, item
    cdef uint64_t mask = 0
    cdef double volume
    sack.size, sack.best, sack.chosen = 0, 0, 0
    for item in items[:64]:
        if gains[item] > 0:
            sack.gains[sack.size], sack.volumes[sack.size] = gains[item], volumes[item]
            sack.size += 1
    pack(&sack, 0, capacity, 0, 0)
    for place, item in enumerate(items):
        volume = volumes[item]
        if sack.chosen >> place & 1 or (place >= sack.size and volume <= capacity):
            mask |= <uint64_t>1 << item
            capacity -= volume
    return sack.best, mask
