from libc.stdint cimport uint64_t
from libcpp.vector cimport vector


# The probabilities of the demands from `first` on. The rest are negligible, or above the capacity.
cdef struct Window:
    int first
    vector[double] mass


cdef struct Fingerprint:
    uint64_t high, low


cdef class Exact:
    cdef double eta

    cdef int holds(self, const int* members, int count) except -1 nogil


cdef class Convolution(Exact):
    cdef int capacity
    cdef vector[Window] own, cumulative, partial
    cdef vector[int] stacked

    cdef int kept_prefix(self, const int* members, int count) except -1 nogil
    cdef double fitting(self, const Window* total, int customer) noexcept nogil
    cdef int add(self, const Window* total, int customer, Window* result) except -1 nogil


cdef class Bracketed(Exact):
    cdef Exact lighter, heavier, inner


cdef class Counting(Exact):
    cdef double capacity
    cdef const double[:, ::1] demands
    cdef const short[:, ::1] rough
    cdef vector[char] rounded
    cdef int top

    cdef void add(self, const short* demands, short* loads) noexcept nogil
    cdef int roughly(self, const int* members, int count) noexcept nogil


cdef class MonteCarlo:
    cdef double eta, capacity
    cdef const double[:, ::1] demands
    cdef bint estimates
    cdef readonly long long decided, inconclusive

    cdef int verdict(self, const int* members, int count) noexcept nogil


cdef class ChanceCheck:
    cdef readonly object lock
    cdef readonly long long asked, bounded, computed
    cdef int customers
    cdef Exact exact
    cdef MonteCarlo sampling
    cdef bint sampled, has_bounds
    cdef vector[double] means, variances
    cdef double surely_below, surely_above, capacity
    cdef vector[int] rows, columns
    cdef const signed char[:, ::1] verdicts
    cdef vector[Fingerprint] salts, cache
    cdef size_t cached

    cdef int check(self, const int* members, int count) except -1 nogil
    cdef int decide(self, const int* members, int count) except -1 nogil
    cdef int by_bounds(self, const int* members, int count) noexcept nogil
    cdef int compute(self, const int* members, int count) except -1 nogil
    cdef size_t slot(self, Fingerprint key) noexcept nogil
    cdef int make_room(self) except -1 nogil
