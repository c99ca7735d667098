"""The knapsack that loads a truck."""

from libc.stdint cimport uint64_t


cdef struct Knapsack:
    # The items are in falling order of gain over volume.
    int size
    int[64] commodities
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
        pack(sack, first + 1, left, hope, chosen | (<uint64_t>1 << sack.commodities[first]))
    pack(sack, first + 1, room, gain, chosen)


cdef void insert(Knapsack* sack, int commodity, double gain, double volume) noexcept nogil:
    cdef int place = sack.size
    while place and sack.volumes[place - 1] / sack.gains[place - 1] > volume / gain:
        sack.commodities[place] = sack.commodities[place - 1]
        sack.gains[place], sack.volumes[place] = sack.gains[place - 1], sack.volumes[place - 1]
        place -= 1
    sack.commodities[place], sack.gains[place], sack.volumes[place] = commodity, gain, volume
    sack.size += 1


def best_load(const double[:] gains, const double[:] volumes, double capacity):
    """The greatest gain that fits, and its bit mask. What gains 0 fills the room that is left."""
    cdef Knapsack sack
    cdef int k, size = gains.shape[0]
    if size > 64:
        raise ValueError("a bit mask holds at most 64 commodities")
    sack.size, sack.best, sack.chosen = 0, 0, 0
    for k in range(size):
        if gains[k] > 0:
            insert(&sack, k, gains[k], volumes[k])
    pack(&sack, 0, capacity, 0, 0)
    for k in range(size):
        if sack.chosen >> k & 1:
            capacity -= volumes[k]
    for k in range(size):
        if gains[k] == 0 and volumes[k] <= capacity:
            sack.chosen |= <uint64_t>1 << k
            capacity -= volumes[k]
    return sack.best, sack.chosen
