from libcpp.vector cimport vector

from tourtree.heuristics._plan cimport City, Guide, Plan
from tourtree.pricing._supply cimport Supply


cdef class TruckPlanner:
    cdef City* city
    cdef Supply supply
    cdef vector[vector[int]] tours
    cdef vector[double] spare
    cdef vector[int] order

    cdef int prepare(self, Plan* plan, Guide* guide, bint keep_trucks) except -1 nogil
    cdef int plan_trucks(self, Plan* plan, Guide* guide, int attempts) except -1 nogil
    cdef int suffices(self, vector[vector[int]]& tours, Plan* plan) except -1 nogil
    cdef int build(self, Plan* plan, Guide* guide) except -1 nogil
    cdef int improve(self, Plan* plan) except -1 nogil
