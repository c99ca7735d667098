# distutils: language = c++
"""The label of restocking_cost.py, compiled. Build it with: cythonize -i compiled_restocking.pyx"""

from libcpp.vector cimport vector

from tourtree.pricing.resource cimport CompiledResource


cdef class MeanLoad(CompiledResource):
    cdef vector[int] demands
    cdef vector[double] detours, restockings

    def __init__(self, demands, detours, restockings):
        """`demands` and `detours` are by node, and `restockings` by mean load."""
        self.demands, self.detours, self.restockings = demands, detours, restockings
        self.size = 1

    cdef int c_extend(
        self, const double* state, int tail, int head, int choice, double* extended, double* cost
    ) except -1 nogil:
        cdef size_t before = <size_t>state[0], after = before + self.demands[head]
        if after >= self.restockings.size():
            return 0
        extended[0] = after
        cost[0] = self.detours[head] * (self.restockings[after] - self.restockings[before])
        return 1
