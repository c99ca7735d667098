from libcpp.vector cimport vector

from tourtree.heuristics._plan cimport City, Guide, Plan


cdef enum:
    RANDOM, ROUTE, WORST, RELATED, NEIGHBOURHOOD, STRINGS, SMALL_OPERATORS

cdef enum:
    CLOSE, OPEN, SWAP, LARGE_OPERATORS


cdef int destroy_small(
    City* city, Plan* plan, Guide* guide, int method, vector[int]& removed
) except -1 nogil
cdef int destroy_large(
    City* city, Plan* plan, Guide* guide, int method, vector[int]& removed
) except -1 nogil
