from libcpp.vector cimport vector

from tourtree.heuristics._plan cimport City, Guide, Plan


cdef enum:
    GREEDY, GREEDY_PERTURBED, GREEDY_BY_DEMAND, REGRET_2, REGRET_3, REPAIR_OPERATORS


cdef int repair(
    City* city, Plan* plan, Guide* guide, int method, vector[int]& removed
) except -1 nogil
